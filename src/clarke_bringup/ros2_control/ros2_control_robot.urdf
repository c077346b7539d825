<robot name="clarke">
 <link name="base_link" />
 <material name="segment_1">
  <color rgba="0 0.45 0.7 1" />
 </material>
 <joint name="segment_1_link_1_x" type="revolute">
  <parent link="base_link" />
  <child link="segment_1_link_1_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_1_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_1_y" type="revolute">
  <parent link="segment_1_link_1_x" />
  <child link="segment_1_link_1_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_1_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_1_z" type="prismatic">
  <parent link="segment_1_link_1_y" />
  <child link="segment_1_link_1" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_1_link_1">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_1" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.00464543094791" />
   <geometry>
    <cylinder radius="0.0072" length="0.0107091381042" />
   </geometry>
  </collision>
 </link>
 <joint name="segment_1_link_2_x" type="revolute">
  <parent link="segment_1_link_1" />
  <child link="segment_1_link_2_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_2_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_2_y" type="revolute">
  <parent link="segment_1_link_2_x" />
  <child link="segment_1_link_2_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_2_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_2_z" type="prismatic">
  <parent link="segment_1_link_2_y" />
  <child link="segment_1_link_2" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_1_link_2">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_1" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
  <visual>
   <origin xyz="0 0 0" />
   <geometry>
    <cylinder radius="0.0072" length="0.0016" />
   </geometry>
   <material name="segment_1" />
  </visual>
 </link>
 <joint name="segment_1_link_3_x" type="revolute">
  <parent link="segment_1_link_2" />
  <child link="segment_1_link_3_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_3_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_3_y" type="revolute">
  <parent link="segment_1_link_3_x" />
  <child link="segment_1_link_3_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_3_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_3_z" type="prismatic">
  <parent link="segment_1_link_3_y" />
  <child link="segment_1_link_3" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_1_link_3">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_1" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
 </link>
 <joint name="segment_1_link_4_x" type="revolute">
  <parent link="segment_1_link_3" />
  <child link="segment_1_link_4_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_4_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_4_y" type="revolute">
  <parent link="segment_1_link_4_x" />
  <child link="segment_1_link_4_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_4_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_4_z" type="prismatic">
  <parent link="segment_1_link_4_y" />
  <child link="segment_1_link_4" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_1_link_4">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_1" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
  <visual>
   <origin xyz="0 0 0" />
   <geometry>
    <cylinder radius="0.0072" length="0.0016" />
   </geometry>
   <material name="segment_1" />
  </visual>
 </link>
 <joint name="segment_1_link_5_x" type="revolute">
  <parent link="segment_1_link_4" />
  <child link="segment_1_link_5_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_5_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_5_y" type="revolute">
  <parent link="segment_1_link_5_x" />
  <child link="segment_1_link_5_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_5_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_5_z" type="prismatic">
  <parent link="segment_1_link_5_y" />
  <child link="segment_1_link_5" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_1_link_5">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_1" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
 </link>
 <joint name="segment_1_link_6_x" type="revolute">
  <parent link="segment_1_link_5" />
  <child link="segment_1_link_6_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_6_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_6_y" type="revolute">
  <parent link="segment_1_link_6_x" />
  <child link="segment_1_link_6_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_6_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_6_z" type="prismatic">
  <parent link="segment_1_link_6_y" />
  <child link="segment_1_link_6" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_1_link_6">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_1" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
  <visual>
   <origin xyz="0 0 0" />
   <geometry>
    <cylinder radius="0.0072" length="0.0016" />
   </geometry>
   <material name="segment_1" />
  </visual>
 </link>
 <joint name="segment_1_link_7_x" type="revolute">
  <parent link="segment_1_link_6" />
  <child link="segment_1_link_7_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_7_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_7_y" type="revolute">
  <parent link="segment_1_link_7_x" />
  <child link="segment_1_link_7_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_7_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_7_z" type="prismatic">
  <parent link="segment_1_link_7_y" />
  <child link="segment_1_link_7" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_1_link_7">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_1" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
 </link>
 <joint name="segment_1_link_8_x" type="revolute">
  <parent link="segment_1_link_7" />
  <child link="segment_1_link_8_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_8_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_8_y" type="revolute">
  <parent link="segment_1_link_8_x" />
  <child link="segment_1_link_8_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_link_8_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_link_8_z" type="prismatic">
  <parent link="segment_1_link_8_y" />
  <child link="segment_1_link_8" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_1_link_8">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_1" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
 </link>
 <joint name="segment_1_end_x" type="revolute">
  <parent link="segment_1_link_8" />
  <child link="segment_1_end_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_end_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_end_y" type="revolute">
  <parent link="segment_1_end_x" />
  <child link="segment_1_end_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_1_end_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_1_end_z" type="continuous">
  <parent link="segment_1_end_y" />
  <child link="segment_1_end" />
  <axis xyz="0 0 1" />
  <limit velocity="10" effort="100" />
 </joint>
 <link name="segment_1_end">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
  <visual>
   <origin xyz="0 0 0" />
   <geometry>
    <cylinder radius="0.0072" length="0.0016" />
   </geometry>
   <material name="segment_1" />
  </visual>
 </link>
 <material name="segment_2">
  <color rgba="0.9 0.6 0 1" />
 </material>
 <joint name="segment_2_link_1_x" type="revolute">
  <parent link="segment_1_end" />
  <child link="segment_2_link_1_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_1_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_1_y" type="revolute">
  <parent link="segment_2_link_1_x" />
  <child link="segment_2_link_1_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_1_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_1_z" type="prismatic">
  <parent link="segment_2_link_1_y" />
  <child link="segment_2_link_1" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_2_link_1">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_2" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
 </link>
 <joint name="segment_2_link_2_x" type="revolute">
  <parent link="segment_2_link_1" />
  <child link="segment_2_link_2_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_2_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_2_y" type="revolute">
  <parent link="segment_2_link_2_x" />
  <child link="segment_2_link_2_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_2_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_2_z" type="prismatic">
  <parent link="segment_2_link_2_y" />
  <child link="segment_2_link_2" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_2_link_2">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_2" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
  <visual>
   <origin xyz="0 0 0" />
   <geometry>
    <cylinder radius="0.0072" length="0.0016" />
   </geometry>
   <material name="segment_2" />
  </visual>
 </link>
 <joint name="segment_2_link_3_x" type="revolute">
  <parent link="segment_2_link_2" />
  <child link="segment_2_link_3_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_3_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_3_y" type="revolute">
  <parent link="segment_2_link_3_x" />
  <child link="segment_2_link_3_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_3_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_3_z" type="prismatic">
  <parent link="segment_2_link_3_y" />
  <child link="segment_2_link_3" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_2_link_3">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_2" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
 </link>
 <joint name="segment_2_link_4_x" type="revolute">
  <parent link="segment_2_link_3" />
  <child link="segment_2_link_4_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_4_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_4_y" type="revolute">
  <parent link="segment_2_link_4_x" />
  <child link="segment_2_link_4_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_4_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_4_z" type="prismatic">
  <parent link="segment_2_link_4_y" />
  <child link="segment_2_link_4" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_2_link_4">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_2" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
  <visual>
   <origin xyz="0 0 0" />
   <geometry>
    <cylinder radius="0.0072" length="0.0016" />
   </geometry>
   <material name="segment_2" />
  </visual>
 </link>
 <joint name="segment_2_link_5_x" type="revolute">
  <parent link="segment_2_link_4" />
  <child link="segment_2_link_5_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_5_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_5_y" type="revolute">
  <parent link="segment_2_link_5_x" />
  <child link="segment_2_link_5_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_5_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_5_z" type="prismatic">
  <parent link="segment_2_link_5_y" />
  <child link="segment_2_link_5" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_2_link_5">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_2" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
 </link>
 <joint name="segment_2_link_6_x" type="revolute">
  <parent link="segment_2_link_5" />
  <child link="segment_2_link_6_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_6_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_6_y" type="revolute">
  <parent link="segment_2_link_6_x" />
  <child link="segment_2_link_6_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_6_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_6_z" type="prismatic">
  <parent link="segment_2_link_6_y" />
  <child link="segment_2_link_6" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_2_link_6">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_2" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
  <visual>
   <origin xyz="0 0 0" />
   <geometry>
    <cylinder radius="0.0072" length="0.0016" />
   </geometry>
   <material name="segment_2" />
  </visual>
 </link>
 <joint name="segment_2_link_7_x" type="revolute">
  <parent link="segment_2_link_6" />
  <child link="segment_2_link_7_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_7_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_7_y" type="revolute">
  <parent link="segment_2_link_7_x" />
  <child link="segment_2_link_7_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_7_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_7_z" type="prismatic">
  <parent link="segment_2_link_7_y" />
  <child link="segment_2_link_7" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_2_link_7">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_2" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.0072" length="0.0114182762083" />
   </geometry>
  </collision>
 </link>
 <joint name="segment_2_link_8_x" type="revolute">
  <parent link="segment_2_link_7" />
  <child link="segment_2_link_8_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_8_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_8_y" type="revolute">
  <parent link="segment_2_link_8_x" />
  <child link="segment_2_link_8_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_link_8_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_link_8_z" type="prismatic">
  <parent link="segment_2_link_8_y" />
  <child link="segment_2_link_8" />
  <origin xyz="0 0 0.01" />
  <axis xyz="0 0 1" />
  <limit lower="-0.0025" upper="0.0025" velocity="1" effort="100" />
 </joint>
 <link name="segment_2_link_8">
  <inertial>
   <origin xyz="0 0 -0.005" />
   <mass value="0.000276028184526" />
   <inertia ixx="4.78448853178e-09" ixy="0" ixz="0" iyy="4.78448853178e-09" iyz="0" izz="4.96850732147e-09" />
  </inertial>
  <visual>
   <origin xyz="0 0 -0.005" />
   <geometry>
    <cylinder radius="0.00075" length="0.01" />
   </geometry>
   <material name="segment_2" />
  </visual>
  <collision>
   <origin xyz="0 0 -0.00535456905209" />
   <geometry>
    <cylinder radius="0.0072" length="0.0107091381042" />
   </geometry>
  </collision>
 </link>
 <joint name="segment_2_end_x" type="revolute">
  <parent link="segment_2_link_8" />
  <child link="segment_2_end_x" />
  <axis xyz="1 0 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_end_x">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_end_y" type="revolute">
  <parent link="segment_2_end_x" />
  <child link="segment_2_end_y" />
  <axis xyz="0 1 0" />
  <limit lower="-1.57079632679" upper="1.57079632679" velocity="10" effort="100" />
 </joint>
 <link name="segment_2_end_y">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
 </link>
 <joint name="segment_2_end_z" type="continuous">
  <parent link="segment_2_end_y" />
  <child link="segment_2_end" />
  <axis xyz="0 0 1" />
  <limit velocity="10" effort="100" />
 </joint>
 <link name="segment_2_end">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="2.82743338823e-06" />
   <inertia ixx="3.39292006588e-11" ixy="0" ixz="0" iyy="3.39292006588e-11" iyz="0" izz="5.08938009882e-11" />
  </inertial>
  <visual>
   <origin xyz="0 0 0" />
   <geometry>
    <cylinder radius="0.0072" length="0.0016" />
   </geometry>
   <material name="segment_2" />
  </visual>
 </link>
 <joint name="tip_joint" type="fixed">
  <parent link="segment_2_end" />
  <child link="tip" />
 </joint>
 <link name="tip">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="1e-08" />
   <inertia ixx="1.2e-13" ixy="0" ixz="0" iyy="1.2e-13" iyz="0" izz="1.8e-13" />
  </inertial>
 </link>
 <joint name="marker_joint" type="fixed">
  <parent link="tip" />
  <child link="marker" />
  <origin xyz="0 0 0" />
 </joint>
 <link name="marker">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="1e-08" />
   <inertia ixx="1e-14" ixy="0" ixz="0" iyy="1e-14" iyz="0" izz="1e-14" />
  </inertial>
 </link>
 <joint name="motor_1" type="revolute">
  <parent link="base_link" />
  <child link="motor_1_actuator" />
  <axis xyz="0 0 1" />
  <limit lower="-2.2" upper="2.2" velocity="2" effort="100" />
 </joint>
 <link name="motor_1_actuator">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="1e-08" />
   <inertia ixx="1e-14" ixy="0" ixz="0" iyy="1e-14" iyz="0" izz="1e-14" />
  </inertial>
 </link>
 <joint name="motor_2" type="revolute">
  <parent link="base_link" />
  <child link="motor_2_actuator" />
  <axis xyz="0 0 1" />
  <limit lower="-2.2" upper="2.2" velocity="2" effort="100" />
 </joint>
 <link name="motor_2_actuator">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="1e-08" />
   <inertia ixx="1e-14" ixy="0" ixz="0" iyy="1e-14" iyz="0" izz="1e-14" />
  </inertial>
 </link>
 <joint name="motor_3" type="revolute">
  <parent link="base_link" />
  <child link="motor_3_actuator" />
  <axis xyz="0 0 1" />
  <limit lower="-2.2" upper="2.2" velocity="2" effort="100" />
 </joint>
 <link name="motor_3_actuator">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="1e-08" />
   <inertia ixx="1e-14" ixy="0" ixz="0" iyy="1e-14" iyz="0" izz="1e-14" />
  </inertial>
 </link>
 <joint name="motor_4" type="revolute">
  <parent link="base_link" />
  <child link="motor_4_actuator" />
  <axis xyz="0 0 1" />
  <limit lower="-2.2" upper="2.2" velocity="2" effort="100" />
 </joint>
 <link name="motor_4_actuator">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="1e-08" />
   <inertia ixx="1e-14" ixy="0" ixz="0" iyy="1e-14" iyz="0" izz="1e-14" />
  </inertial>
 </link>
 <joint name="motor_5" type="revolute">
  <parent link="base_link" />
  <child link="motor_5_actuator" />
  <axis xyz="0 0 1" />
  <limit lower="-2.2" upper="2.2" velocity="2" effort="100" />
 </joint>
 <link name="motor_5_actuator">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="1e-08" />
   <inertia ixx="1e-14" ixy="0" ixz="0" iyy="1e-14" iyz="0" izz="1e-14" />
  </inertial>
 </link>
 <joint name="motor_6" type="revolute">
  <parent link="base_link" />
  <child link="motor_6_actuator" />
  <axis xyz="0 0 1" />
  <limit lower="-2.2" upper="2.2" velocity="2" effort="100" />
 </joint>
 <link name="motor_6_actuator">
  <inertial>
   <origin xyz="0 0 0" />
   <mass value="1e-08" />
   <inertia ixx="1e-14" ixy="0" ixz="0" iyy="1e-14" iyz="0" izz="1e-14" />
  </inertial>
 </link>
 <ros2_control name="actuators" type="system">
  <hardware>
   <plugin>mock_components/GenericSystem</plugin>
  </hardware>
  <joint name="motor_1">
   <command_interface name="position">
    <param name="min">-2.2</param>
    <param name="max">2.2</param>
   </command_interface>
   <state_interface name="position">
    <param name="initial_value">0.05</param>
   </state_interface>
  </joint>
  <joint name="motor_2">
   <command_interface name="position">
    <param name="min">-2.2</param>
    <param name="max">2.2</param>
   </command_interface>
   <state_interface name="position">
    <param name="initial_value">-0.05</param>
   </state_interface>
  </joint>
  <joint name="motor_3">
   <command_interface name="position">
    <param name="min">-2.2</param>
    <param name="max">2.2</param>
   </command_interface>
   <state_interface name="position">
    <param name="initial_value">0.05</param>
   </state_interface>
  </joint>
  <joint name="motor_4">
   <command_interface name="position">
    <param name="min">-2.2</param>
    <param name="max">2.2</param>
   </command_interface>
   <state_interface name="position">
    <param name="initial_value">-0.05</param>
   </state_interface>
  </joint>
  <joint name="motor_5">
   <command_interface name="position">
    <param name="min">-2.2</param>
    <param name="max">2.2</param>
   </command_interface>
   <state_interface name="position">
    <param name="initial_value">0.05</param>
   </state_interface>
  </joint>
  <joint name="motor_6">
   <command_interface name="position">
    <param name="min">-2.2</param>
    <param name="max">2.2</param>
   </command_interface>
   <state_interface name="position">
    <param name="initial_value">-0.05</param>
   </state_interface>
  </joint>
 </ros2_control>
</robot>
