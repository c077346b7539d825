# A SpaceMouse with two buttons, under spacenav_node: see docs/teleop.md.
# Remap its spacenav/joy to joy, and leave zero_when_static true.
version: 1
dead_zone: 15%
timeout: 0.25 s
layouts:
  - name: spacenav_node
    axes: 6
    buttons: 2
    full_scale: 0.68             # The node divides by 512, and the cap ends near 350.
    max_stillness: 2 s           # After an unplug, the node repeats the last buttons for ever.
    x: axis 0                    # Forward, left and up are positive.
    y: axis 1
    z: axis 2
    roll: axis 3
    pitch: axis 4
    yaw: axis 5
    dead_man: button 0           # Left
    stop: button 1               # Right
    # With no button left, these are moves of the cap while the dead-man button is up.
    faster: axis 2               # Lift
    slower: -axis 2              # Press
    next: -axis 5                # Turn clockwise. Home is the last target.
    previous: axis 5
