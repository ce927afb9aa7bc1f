# The chest goes forward and down. The hips move back by themselves, to keep the weight over the feet.
format_version: 1
frame: body
targets:
  - {time: 2.0, link: upper chest, position: [0.16, 0.0, 0.89]}
  - {time: 3.0, link: upper chest, action: release}
