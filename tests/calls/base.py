"""The warning classes, which take no call."""

NOT_DRIVEN = {"OutsideSpaceWarning", "SamplingWarning", "UncertainErrorWarning"}
