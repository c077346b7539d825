"""The serialised messages in a ROS 2 bag's files, also where these are cut short or compressed.

rosbags' own reader refuses a file without its end, and passes over SQLite's write-ahead log.
"""

from clarke_core._formats.logs.storage.folder import (
    METADATA,
    ROBOT_COPY,
    UNFINISHED,
    bag_files,
    is_bag,
    read_bag,
)
