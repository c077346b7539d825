# An Xbox pad under joy_node, or under game_controller_node: see docs/teleop.md.
version: 1
dead_zone: 15%
timeout: 0.25 s                  # joy_node repeats its message every 0.05 s.
layouts:
  - name: game_controller_node   # For every pad that SDL knows, but it can fall silent.
    axes: 6
    buttons: [15, 21]            # By SDL's version.
    x: axis 1                    # Left stick. Forward and left are positive.
    y: axis 0
    z: [trigger 5, -trigger 4]   # RT, LT
    roll: -axis 2                # Right stick
    pitch: axis 3
    yaw: [button 13, -button 14] # D-pad left, right
    dead_man: button 9           # LB
    stop: button 1               # B
    resume: button 6             # Start
    home: button 0               # A
    faster: button 11            # D-pad up
    slower: button 12            # D-pad down
    next: button 3               # Y
    previous: button 2           # X
  - name: joy_node               # On Linux, by cable. Bluetooth numbers them otherwise.
    axes: 8
    buttons: 11
    x: axis 1
    y: axis 0
    z: [trigger 5, -trigger 2]
    roll: -axis 3
    pitch: axis 4
    yaw: axis 6
    dead_man: button 4
    stop: button 1
    resume: button 7
    home: button 0
    faster: axis 7
    slower: -axis 7
    next: button 3
    previous: button 2
