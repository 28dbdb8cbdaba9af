"""What the host keeps of each run."""
