# The right hand reaches forward and down, holds, and comes back.
format_version: 1
frame: body
targets:
  - {time: 2.0, link: right hand, position: [0.42, -0.15, 0.5]}
  - {time: 3.0, link: right hand, action: release}
