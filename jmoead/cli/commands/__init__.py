"""The flags of every command, in `app`, and one file for each command's work."""
