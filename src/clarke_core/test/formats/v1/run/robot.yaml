segments:
  - {length: 100 mm, joints: 3, radius: 8 mm}
control: {rate: 20, kp: 1}
safety: {timeout: 3}
