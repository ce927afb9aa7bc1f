<?xml version="1.0"?>
<!--
  A centipede: segments of 1.66 kg, joined by yaw joints, each with a pair of three-joint legs. The drives are small
  quasi-direct servos. At zero it stands, with x forward and z up. The first segment is the head.
  With pitch_joints, a second drive at each joint of the spine bends the body up and down.
-->
<robot name="centipede" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="segments" default="8"/>
  <xacro:property name="segments" value="$(arg segments)"/>
  <xacro:unless value="${python.str(segments) in python.map(python.str, python.range(4, 41))}">
    ${xacro.fatal('segments must be a whole number from 4 to 40, not', segments)}
  </xacro:unless>

  <xacro:arg name="pitch_joints" default="false"/>

  <xacro:property name="spacing" value="0.24"/>
  <xacro:property name="half_width" value="0.07"/>
  <xacro:property name="foot_radius" value="0.016"/>

  <material name="shell"><color rgba="0.45 0.2 0.12 1"/></material>
  <material name="face"><color rgba="0.75 0.2 0.13 1"/></material>
  <material name="limb"><color rgba="0.93 0.65 0.2 1"/></material>
  <material name="dark"><color rgba="0.15 0.15 0.17 1"/></material>

  <xacro:macro name="inertial" params="mass xx yy zz xyz:='0 0 0' rpy:='0 0 0'">
    <inertial>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <mass value="${mass}"/>
      <inertia ixx="${xx}" iyy="${yy}" izz="${zz}" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </xacro:macro>

  <xacro:macro name="ball" params="colour radius xyz:='0 0 0'">
    <visual>
      <origin xyz="${xyz}"/>
      <geometry><sphere radius="${radius}"/></geometry>
      <material name="${colour}"/>
    </visual>
  </xacro:macro>

  <!-- A tube from the link's origin to (0, y, z). -->
  <xacro:macro name="bone" params="name mass y z radius">
    <xacro:property name="length" value="${sqrt(y * y + z * z)}"/>
    <xacro:property name="across" value="${mass * (length * length / 12 + radius * radius / 4)}"/>
    <link name="${name}">
      <xacro:inertial mass="${mass}" xx="${across}" yy="${across}" zz="${mass * radius * radius / 2}"
                      xyz="0 ${y / 2} ${z / 2}" rpy="${atan2(-y, z)} 0 0"/>
      <xacro:ball colour="shell" radius="${1.4 * radius}"/>
      <visual>
        <origin xyz="0 ${y / 2} ${z / 2}" rpy="${atan2(-y, z)} 0 0"/>
        <geometry><cylinder radius="${radius}" length="${length}"/></geometry>
        <material name="limb"/>
      </visual>
    </link>
  </xacro:macro>

  <xacro:macro name="servo" params="name parent child xyz axis travel effort speed">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}"/>
      <axis xyz="${axis}"/>
      <limit lower="${-travel}" upper="${travel}" effort="${effort}" velocity="${speed}"/>
    </joint>
  </xacro:macro>

  <!-- On either side, positive angles swing the leg forward, raise it, and straighten the knee. -->
  <xacro:macro name="leg" params="name body x side">
    <xacro:servo name="${name}_swing" parent="${body}" child="${name}_coxa" xyz="${x} ${side * half_width} 0"
                 axis="0 0 ${-side}" travel="0.9" effort="8" speed="20"/>
    <xacro:bone name="${name}_coxa" mass="0.12" y="${side * 0.04}" z="0" radius="0.016"/>
    <xacro:servo name="${name}_lift" parent="${name}_coxa" child="${name}_femur" xyz="0 ${side * 0.04} 0"
                 axis="${side} 0 0" travel="0.9" effort="8" speed="20"/>
    <xacro:bone name="${name}_femur" mass="0.14" y="${side * 0.13}" z="0.04" radius="0.012"/>
    <xacro:servo name="${name}_knee" parent="${name}_femur" child="${name}_tibia" xyz="0 ${side * 0.13} 0.04"
                 axis="${side} 0 0" travel="1.1" effort="8" speed="20"/>
    <xacro:bone name="${name}_tibia" mass="0.08" y="${side * 0.05}" z="-0.174" radius="0.009"/>
    <joint name="${name}_ankle" type="fixed">
      <parent link="${name}_tibia"/>
      <child link="${name}_foot"/>
      <origin xyz="0 ${side * 0.05} -0.174"/>
    </joint>
    <link name="${name}_foot">
      <xacro:inertial mass="0.04" xx="4e-6" yy="4e-6" zz="4e-6"/>
      <xacro:ball colour="dark" radius="${foot_radius}"/>
      <collision><geometry><sphere radius="${foot_radius}"/></geometry></collision>
    </link>
  </xacro:macro>

  <!-- A segment and the joint behind it. Its frame is on the joint in front of it, and the head's between its hips. -->
  <xacro:macro name="segment" params="number name x colour">
    <link name="${name}">
      <xacro:inertial mass="0.9" xx="0.0012" yy="0.0025" zz="0.0031" xyz="${x} 0 0"/>
      <visual>
        <origin xyz="${x} 0 0"/>
        <geometry><box size="0.17 0.11 0.06"/></geometry>
        <material name="${colour}"/>
      </visual>
      <xacro:if value="${number == 1}">
        <xacro:ball colour="face" radius="0.045" xyz="0.09 0 0"/>
        <xacro:ball colour="dark" radius="0.012" xyz="0.12 0.024 0.02"/>
        <xacro:ball colour="dark" radius="0.012" xyz="0.12 -0.024 0.02"/>
      </xacro:if>
      <xacro:unless value="${number == 1}"><xacro:ball colour="dark" radius="0.04"/></xacro:unless>
      <collision>
        <origin xyz="${x} 0 0"/>
        <geometry><box size="0.17 0.11 0.06"/></geometry>
      </collision>
    </link>
    <xacro:leg name="l${number}" body="${name}" x="${x}" side="1"/>
    <xacro:leg name="r${number}" body="${name}" x="${x}" side="-1"/>
    <xacro:if value="${number &lt; segments}">
      <xacro:unless value="$(arg pitch_joints)">
        <xacro:servo name="spine${number}" parent="${name}" child="segment${number + 1}" xyz="${x - spacing / 2} 0 0"
                     axis="0 0 1" travel="0.7" effort="18" speed="12"/>
      </xacro:unless>
      <xacro:if value="$(arg pitch_joints)">
        <xacro:servo name="spine${number}" parent="${name}" child="gimbal${number}" xyz="${x - spacing / 2} 0 0"
                     axis="0 0 1" travel="0.7" effort="18" speed="12"/>
        <link name="gimbal${number}"><xacro:inertial mass="0.15" xx="8e-5" yy="8e-5" zz="8e-5"/></link>
        <xacro:servo name="bend${number}" parent="gimbal${number}" child="segment${number + 1}" xyz="0 0 0"
                     axis="0 1 0" travel="0.8" effort="18" speed="12"/>
      </xacro:if>
    </xacro:if>
  </xacro:macro>

  <!-- By halves: xacro walks a macro's result again at each level of nesting. -->
  <xacro:macro name="body" params="first last">
    <xacro:if value="${first == last}">
      <xacro:segment number="${first}" name="segment${first}" x="${-spacing / 2}" colour="shell"/>
    </xacro:if>
    <xacro:unless value="${first == last}">
      <xacro:body first="${first}" last="${(first + last) // 2}"/>
      <xacro:body first="${(first + last) // 2 + 1}" last="${last}"/>
    </xacro:unless>
  </xacro:macro>

  <xacro:segment number="1" name="head" x="0" colour="face"/>
  <xacro:body first="2" last="${segments}"/>
  <link name="imu_link"/>
  <joint name="imu_mount" type="fixed">
    <parent link="head"/>
    <child link="imu_link"/>
  </joint>
</robot>
