"""Where a host problem's function is called: in this thread, on an executor, or in a pool of processes."""
