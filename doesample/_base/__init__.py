"""What every part shares: input checks, labels, units, resources, progress and random draws."""
