<?xml version="1.0"?>
<!--
  A human figure of 69 kg, 1.75 m and 28 joints. Masses and inertias are those of Table 3 in Nakamura and Yamane,
  "Dynamics of Kinematic Chains with Discontinuous Changes of Constraints". Lengths, ranges, peak torques and peak
  speeds are those of an athletic adult. At zero it stands straight with its arms down; x is forward and z is up.
-->
<robot name="humanoid" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:property name="thigh" value="0.42"/>
  <xacro:property name="shank" value="0.42"/>
  <xacro:property name="ankle_height" value="0.08"/>
  <xacro:property name="ankle_to_sole_centre" value="0.07"/>
  <xacro:property name="upper_arm" value="0.30"/>
  <xacro:property name="forearm" value="0.26"/>
  <!-- Simulators need some mass between two joints. It is taken from the segment that the joints carry. -->
  <xacro:property name="gimbal_mass" value="0.01"/>

  <material name="shirt"><color rgba="0.16 0.44 0.71 1"/></material>
  <material name="trousers"><color rgba="0.24 0.27 0.33 1"/></material>
  <material name="shell"><color rgba="0.86 0.85 0.82 1"/></material>
  <material name="accent"><color rgba="0.93 0.49 0.13 1"/></material>

  <xacro:macro name="inertial" params="mass xyz xx yy zz">
    <inertial>
      <origin xyz="${xyz}"/>
      <mass value="${mass}"/>
      <inertia ixx="${xx}" iyy="${yy}" izz="${zz}" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </xacro:macro>

  <xacro:macro name="trim" params="colour xyz rpy:='0 0 0' *shape">
    <visual>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
      <material name="${colour}"/>
    </visual>
  </xacro:macro>

  <xacro:macro name="solid" params="colour xyz rpy:='0 0 0' *shape">
    <xacro:trim colour="${colour}" xyz="${xyz}" rpy="${rpy}"><xacro:insert_block name="shape"/></xacro:trim>
    <collision>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
    </collision>
  </xacro:macro>

  <!-- A limb segment that hangs from a ball. Its collision shape stops short of its neighbours'. -->
  <xacro:macro name="segment" params="colour length radius">
    <xacro:trim colour="${colour}" xyz="0 0 0"><sphere radius="${1.1 * radius}"/></xacro:trim>
    <xacro:trim colour="${colour}" xyz="0 0 ${-length / 2}"><cylinder radius="${radius}" length="${length}"/></xacro:trim>
    <collision>
      <origin xyz="0 0 ${-0.52 * length}"/>
      <geometry><cylinder radius="${radius}" length="${0.64 * length}"/></geometry>
    </collision>
  </xacro:macro>

  <xacro:macro name="hinge" params="name parent child axis lower upper effort speed xyz:='0 0 0'">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}"/>
      <axis xyz="${axis}"/>
      <limit lower="${lower}" upper="${upper}" effort="${effort}" velocity="${speed}"/>
    </joint>
  </xacro:macro>

  <!-- A hinge that carries only the next hinge, on the link NAME_link. -->
  <xacro:macro name="gimbal" params="name parent axis lower upper effort speed xyz:='0 0 0'">
    <xacro:hinge name="${name}" parent="${parent}" child="${name}_link" xyz="${xyz}" axis="${axis}"
                 lower="${lower}" upper="${upper}" effort="${effort}" speed="${speed}"/>
    <link name="${name}_link"><xacro:inertial mass="${gimbal_mass}" xyz="0 0 0" xx="1e-4" yy="1e-4" zz="1e-4"/></link>
  </xacro:macro>

  <xacro:macro name="frame" params="name parent xyz">
    <joint name="${name}_joint" type="fixed">
      <parent link="${parent}"/>
      <child link="${name}"/>
      <origin xyz="${xyz}"/>
    </joint>
    <link name="${name}"/>
  </xacro:macro>

  <!-- sign is 1 on the left and -1 on the right; it mirrors the roll and yaw ranges. -->
  <xacro:macro name="leg" params="side sign">
    <xacro:gimbal name="${side}_hip_yaw" parent="base_link" xyz="0 ${sign * 0.09} -0.08" axis="0 0 1"
                  lower="${-0.9 + sign * 0.1}" upper="${0.9 + sign * 0.1}" effort="120" speed="15"/>
    <xacro:gimbal name="${side}_hip_roll" parent="${side}_hip_yaw_link" axis="1 0 0"
                  lower="${-0.75 + sign * 0.2}" upper="${0.75 + sign * 0.2}" effort="220" speed="15"/>
    <xacro:hinge name="${side}_hip_pitch" parent="${side}_hip_roll_link" child="${side}_thigh" axis="0 1 0"
                 lower="-2.2" upper="0.7" effort="300" speed="16"/>
    <link name="${side}_thigh">
      <xacro:inertial mass="${5 - 2 * gimbal_mass}" xyz="0 0 ${-0.43 * thigh}" xx="0.2" yy="0.2" zz="0.1"/>
      <xacro:segment colour="trousers" length="${thigh}" radius="0.062"/>
    </link>
    <xacro:hinge name="${side}_knee" parent="${side}_thigh" child="${side}_shank" xyz="0 0 ${-thigh}" axis="0 1 0"
                 lower="0" upper="2.6" effort="300" speed="20"/>
    <link name="${side}_shank">
      <xacro:inertial mass="4" xyz="0 0 ${-0.43 * shank}" xx="0.2" yy="0.2" zz="0.1"/>
      <xacro:trim colour="shell" xyz="0 0 0"><sphere radius="0.069"/></xacro:trim>
      <xacro:segment colour="trousers" length="${shank}" radius="0.046"/>
    </link>
    <xacro:gimbal name="${side}_ankle_pitch" parent="${side}_shank" xyz="0 0 ${-shank}" axis="0 1 0"
                  lower="-0.95" upper="0.95" effort="220" speed="18"/>
    <xacro:hinge name="${side}_ankle_roll" parent="${side}_ankle_pitch_link" child="${side}_foot" axis="1 0 0"
                 lower="-0.6" upper="0.6" effort="80" speed="15"/>
    <link name="${side}_foot">
      <xacro:inertial mass="${2 - gimbal_mass}" xyz="0.05 0 -0.045" xx="0.02" yy="0.02" zz="0.02"/>
      <xacro:solid colour="accent" xyz="${ankle_to_sole_centre} 0 ${0.02 - ankle_height}">
        <box size="0.26 0.10 0.04"/>
      </xacro:solid>
      <xacro:trim colour="shell" xyz="0 0 -0.005"><sphere radius="0.049"/></xacro:trim>
      <xacro:trim colour="shell" xyz="0.085 0 -0.037" rpy="0 0.24 0"><box size="0.16 0.08 0.04"/></xacro:trim>
    </link>
    <xacro:frame name="${side}_sole" parent="${side}_foot" xyz="${ankle_to_sole_centre} 0 ${-ankle_height}"/>
  </xacro:macro>

  <xacro:macro name="arm" params="side sign">
    <xacro:gimbal name="${side}_shoulder_pitch" parent="torso" xyz="0 ${sign * 0.21} 0.35" axis="0 1 0"
                  lower="-3.1" upper="1.2" effort="100" speed="16"/>
    <xacro:gimbal name="${side}_shoulder_roll" parent="${side}_shoulder_pitch_link" axis="1 0 0"
                  lower="${-1.7 + sign * 1.3}" upper="${1.7 + sign * 1.3}" effort="90" speed="16"/>
    <xacro:hinge name="${side}_shoulder_yaw" parent="${side}_shoulder_roll_link" child="${side}_upper_arm" axis="0 0 1"
                 lower="-1.6" upper="1.6" effort="60" speed="20"/>
    <link name="${side}_upper_arm">
      <xacro:inertial mass="${4 - 2 * gimbal_mass}" xyz="0 0 ${-0.44 * upper_arm}" xx="0.2" yy="0.2" zz="0.1"/>
      <xacro:trim colour="shirt" xyz="0 0 0"><sphere radius="0.058"/></xacro:trim>
      <xacro:segment colour="shirt" length="${upper_arm}" radius="0.042"/>
    </link>
    <xacro:gimbal name="${side}_elbow" parent="${side}_upper_arm" xyz="0 0 ${-upper_arm}" axis="0 1 0"
                  lower="-2.6" upper="0.05" effort="80" speed="20"/>
    <xacro:hinge name="${side}_forearm_twist" parent="${side}_elbow_link" child="${side}_forearm" axis="0 0 1"
                 lower="-1.55" upper="1.55" effort="20" speed="20"/>
    <link name="${side}_forearm">
      <xacro:inertial mass="${2 - gimbal_mass}" xyz="0 0 ${-0.6 * forearm}" xx="0.2" yy="0.2" zz="0.1"/>
      <xacro:trim colour="shell" xyz="0 0 0"><sphere radius="0.048"/></xacro:trim>
      <xacro:segment colour="shell" length="${forearm}" radius="0.033"/>
      <xacro:solid colour="accent" xyz="0 0 ${-forearm - 0.035}"><sphere radius="0.045"/></xacro:solid>
    </link>
    <xacro:frame name="${side}_wrist" parent="${side}_forearm" xyz="0 0 ${-forearm}"/>
  </xacro:macro>

  <link name="base_link">
    <xacro:inertial mass="15" xyz="0 0 0" xx="0.4" yy="0.2" zz="0.4"/>
    <xacro:solid colour="trousers" xyz="0 0 -0.01" rpy="${pi / 2} 0 0"><cylinder radius="0.09" length="0.28"/></xacro:solid>
  </link>
  <xacro:frame name="imu_link" parent="base_link" xyz="0 0 0"/>
  <xacro:leg side="l" sign="1"/>
  <xacro:leg side="r" sign="-1"/>

  <xacro:gimbal name="waist_yaw" parent="base_link" xyz="0 0 0.08" axis="0 0 1"
                lower="-0.9" upper="0.9" effort="120" speed="10"/>
  <xacro:gimbal name="waist_roll" parent="waist_yaw_link" axis="1 0 0" lower="-0.7" upper="0.7" effort="200" speed="10"/>
  <xacro:hinge name="waist_pitch" parent="waist_roll_link" child="torso" axis="0 1 0"
               lower="-0.6" upper="1.4" effort="280" speed="10"/>
  <link name="torso">
    <xacro:inertial mass="${16 - 2 * gimbal_mass}" xyz="0 0 0.22" xx="0.8" yy="0.4" zz="0.8"/>
    <xacro:trim colour="shirt" xyz="0 0 0.04"><sphere radius="0.105"/></xacro:trim>
    <xacro:solid colour="shirt" xyz="0 0 0.21"><box size="0.18 0.27 0.22"/></xacro:solid>
    <xacro:trim colour="shirt" xyz="0 0 0.32" rpy="${pi / 2} 0 0"><cylinder radius="0.092" length="0.34"/></xacro:trim>
  </link>

  <xacro:gimbal name="neck_yaw" parent="torso" xyz="0 0 0.44" axis="0 0 1" lower="-1.3" upper="1.3" effort="20" speed="10"/>
  <xacro:gimbal name="neck_roll" parent="neck_yaw_link" axis="1 0 0" lower="-0.7" upper="0.7" effort="35" speed="10"/>
  <xacro:hinge name="neck_pitch" parent="neck_roll_link" child="head" axis="0 1 0"
               lower="-1.0" upper="0.9" effort="50" speed="10"/>
  <link name="head">
    <xacro:inertial mass="${4 - 2 * gimbal_mass}" xyz="0 0 0.12" xx="0.1" yy="0.1" zz="0.1"/>
    <xacro:trim colour="shell" xyz="0 0 0"><cylinder radius="0.045" length="0.1"/></xacro:trim>
    <xacro:solid colour="shell" xyz="0 0 0.13"><sphere radius="0.10"/></xacro:solid>
    <xacro:trim colour="trousers" xyz="0.07 0 0.145" rpy="${pi / 2} 0 0"><cylinder radius="0.03" length="0.11"/></xacro:trim>
  </link>

  <xacro:arm side="l" sign="1"/>
  <xacro:arm side="r" sign="-1"/>
</robot>
