<?xml version="1.0" encoding="UTF-8"?>
<!--
A Fast DDS profile: ROS 2's LOCALHOST range, without shared memory and on 127.0.0.1 alone.
Use it with ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT, since LOCALHOST adds shared memory again.
-->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>clarke_udp</transport_id>
      <type>UDPv4</type>
      <!-- Packets for a host that has vanished stay in the buffer. The system may grant less. -->
      <sendBufferSize>4194304</sendBufferSize>
      <receiveBufferSize>4194304</receiveBufferSize>
      <non_blocking_send>true</non_blocking_send>
      <!-- Processes that are looked for on each peer. Domain 232 has ports for 63. -->
      <maxInitialPeersRange>60</maxInitialPeersRange>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="clarke" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>clarke_udp</transport_id>
      </userTransports>
      <builtin>
        <!-- A new process often finds ours only at their next announcement, by default in 3 s. -->
        <discovery_config>
          <leaseAnnouncement><sec>0</sec><nanosec>500000000</nanosec></leaseAnnouncement>
        </discovery_config>
        <!-- With a unicast locator, Fast DDS adds no multicast. -->
        <metatrafficUnicastLocatorList>
          <locator><udpv4/></locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
  <!-- A history grows when it must. Room for 100 samples in each would take 1 MB for every node. -->
  <data_writer profile_name="clarke_writer" is_default_profile="true">
    <topic><resourceLimitsQos><allocated_samples>1</allocated_samples></resourceLimitsQos></topic>
  </data_writer>
  <data_reader profile_name="clarke_reader" is_default_profile="true">
    <topic><resourceLimitsQos><allocated_samples>1</allocated_samples></resourceLimitsQos></topic>
  </data_reader>
</profiles>
