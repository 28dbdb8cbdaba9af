"""Speed and memory, side by side with other libraries on the same cores."""
