//! Crashes, full disks, backups and several daemons.
