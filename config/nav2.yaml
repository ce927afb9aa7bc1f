# What a walking robot needs changed in Nav2's own nav2_params.yaml. docs/neighbours.md shows how to merge the two.
# The sizes and speeds suit an adult-sized humanoid.

# The root link sways and tilts with every step; base_footprint is level, between the feet.
amcl:
  ros__parameters:
    base_frame_id: base_footprint
    robot_model_type: nav2_amcl::OmniMotionModel  # a shove moves it sideways
bt_navigator:
  ros__parameters:
    robot_base_frame: base_footprint

controller_server:
  ros__parameters:
    controller_frequency: 20.0  # well inside cmd_vel_timeout
    # It starts and stops within two steps, not at once, and cannot creep up on a goal.
    progress_checker: {required_movement_radius: 0.3, movement_time_allowance: 20.0}
    general_goal_checker: {xy_goal_tolerance: 0.25, yaw_goal_tolerance: 0.3}
    # Pure pursuit steers by the path. A controller that tracks the measured velocity would fight the gait's sway.
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.35
      lookahead_dist: 0.9
      use_velocity_scaled_lookahead_dist: false
      min_approach_linear_velocity: 0.1
      approach_velocity_scaling_dist: 0.8
      use_rotate_to_heading: true
      rotate_to_heading_angular_vel: 0.5
      max_angular_accel: 20.0  # it counts from the measured rate, which swings; velocity_smoother limits it instead
      transform_tolerance: 0.3

local_costmap:
  local_costmap:
    ros__parameters:
      robot_base_frame: base_footprint
      robot_radius: 0.4  # the arms, and a step to the side
      width: 5
      height: 5
      inflation_layer: {inflation_radius: 0.9}
global_costmap:
  global_costmap:
    ros__parameters:
      robot_base_frame: base_footprint
      robot_radius: 0.4
      inflation_layer: {inflation_radius: 0.9}

behavior_server:
  ros__parameters:
    robot_base_frame: base_footprint
    cycle_frequency: 20.0
    max_rotational_vel: 0.5
    min_rotational_vel: 0.2
    rotational_acc_lim: 1.0

velocity_smoother:
  ros__parameters:
    feedback: OPEN_LOOP
    max_velocity: [0.4, 0.1, 0.5]
    min_velocity: [-0.2, -0.1, -0.5]
    max_accel: [0.5, 0.3, 1.0]
    max_decel: [-0.8, -0.3, -1.5]
    velocity_timeout: 0.3
