rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: {}
  duration:
    nanoseconds: 8294935170
  files:
  - duration:
      nanoseconds: 8294935170
    message_count: 774
    path: run_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1798911439927778346
  message_count: 774
  relative_file_paths:
  - run_0.mcap
  ros_distro: ''
  starting_time:
    nanoseconds_since_epoch: 1798911439927778346
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /robot_file
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:\n
        \   nsec: 854775807\n    sec: 9223372036\n  depth: 1\n  durability: 1\n  history:
        1\n  lifespan:\n    nsec: 854775807\n    sec: 9223372036\n  liveliness: 1\n
        \ liveliness_lease_duration:\n    nsec: 854775807\n    sec: 9223372036\n  reliability:
        1\n"
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: ''
  - message_count: 1
    topic_metadata:
      name: /scene/layout
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:\n
        \   nsec: 854775807\n    sec: 9223372036\n  depth: 1\n  durability: 1\n  history:
        1\n  lifespan:\n    nsec: 854775807\n    sec: 9223372036\n  liveliness: 1\n
        \ liveliness_lease_duration:\n    nsec: 854775807\n    sec: 9223372036\n  reliability:
        1\n"
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: ''
  - message_count: 1
    topic_metadata:
      name: /scene/geometries
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:\n
        \   nsec: 854775807\n    sec: 9223372036\n  depth: 1\n  durability: 1\n  history:
        1\n  lifespan:\n    nsec: 854775807\n    sec: 9223372036\n  liveliness: 1\n
        \ liveliness_lease_duration:\n    nsec: 854775807\n    sec: 9223372036\n  reliability:
        1\n"
      serialization_format: cdr
      type: std_msgs/msg/UInt8MultiArray
      type_description_hash: ''
  - message_count: 38
    topic_metadata:
      name: /diagnostics
      offered_qos_profiles: ''
      serialization_format: cdr
      type: diagnostic_msgs/msg/DiagnosticArray
      type_description_hash: ''
  - message_count: 121
    topic_metadata:
      name: /tick_time
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/TimeReference
      type_description_hash: ''
  - message_count: 121
    topic_metadata:
      name: /joint_states
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: ''
  - message_count: 121
    topic_metadata:
      name: /tip_pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
      type_description_hash: ''
  - message_count: 120
    topic_metadata:
      name: /desired/joints
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: ''
  - message_count: 120
    topic_metadata:
      name: /desired/tip_pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
      type_description_hash: ''
  - message_count: 3
    topic_metadata:
      name: /status
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:\n
        \   nsec: 854775807\n    sec: 9223372036\n  depth: 1\n  durability: 1\n  history:
        1\n  lifespan:\n    nsec: 854775807\n    sec: 9223372036\n  liveliness: 1\n
        \ liveliness_lease_duration:\n    nsec: 854775807\n    sec: 9223372036\n  reliability:
        1\n"
      serialization_format: cdr
      type: clarke_interfaces/msg/PlantStatus
      type_description_hash: ''
  - message_count: 4
    topic_metadata:
      name: /motion
      offered_qos_profiles: ''
      serialization_format: cdr
      type: clarke_interfaces/msg/MotionStatus
      type_description_hash: ''
  - message_count: 120
    topic_metadata:
      name: /tf
      offered_qos_profiles: ''
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
      type_description_hash: ''
  - message_count: 1
    topic_metadata:
      name: /scene_markers
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:\n
        \   nsec: 854775807\n    sec: 9223372036\n  depth: 1\n  durability: 1\n  history:
        1\n  lifespan:\n    nsec: 854775807\n    sec: 9223372036\n  liveliness: 1\n
        \ liveliness_lease_duration:\n    nsec: 854775807\n    sec: 9223372036\n  reliability:
        1\n"
      serialization_format: cdr
      type: visualization_msgs/msg/MarkerArray
      type_description_hash: ''
  - message_count: 2
    topic_metadata:
      name: /goals/actions
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: ''
  version: 8
