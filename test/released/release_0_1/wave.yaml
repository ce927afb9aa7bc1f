# The right hand rises in front of the body and waves twice.
format_version: 1
frame: body
targets:
  - {time: 1.0, link: right hand, position: [0.28, -0.26, 0.85]}
  - {time: 2.0, link: right hand, position: [0.22, -0.32, 1.12]}
  - {time: 2.6, link: right hand, position: [0.24, -0.17, 1.16]}
  - {time: 3.2, link: right hand, position: [0.22, -0.32, 1.12]}
  - {time: 3.8, link: right hand, position: [0.24, -0.17, 1.16]}
  - {time: 4.4, link: right hand, position: [0.22, -0.32, 1.12]}
  - {time: 5.4, link: right hand, position: [0.28, -0.26, 0.85]}
  - {time: 5.5, link: right hand, action: release}
