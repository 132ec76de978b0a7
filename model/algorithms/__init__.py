"""What each decoder is: its options, gates and random numbers. A file has one `Algorithm`."""
