"""Build and check the wheels of every system on one machine, and run the Windows one under Wine."""
