# A game controller for a walking robot: hold the left shoulder button, or nothing is sent. See docs/neighbours.md.
# The numbers are those of joy's game_controller_node, which are the same for every pad that SDL knows.
/**/game_controller_node:
  ros__parameters:
    deadzone: 0.1
    autorepeat_rate: 20.0  # a stick that is held still must go on speaking, or cmd_vel times out
    sticky_buttons: false

/**/teleop_twist_joy_node:
  ros__parameters:
    require_enable_button: true
    enable_button: 9  # left shoulder: the dead-man button
    enable_turbo_button: -1  # it would bypass that
    axis_linear: {x: 1, y: 0}  # left stick
    scale_linear: {x: 0.4, y: 0.1}  # m/s
    axis_angular: {yaw: 2}  # right stick
    scale_angular: {yaw: 0.5}  # rad/s
