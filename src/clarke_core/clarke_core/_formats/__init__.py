"""What is read and written: robot and scene files, logs, TF's frames and the URDF."""
