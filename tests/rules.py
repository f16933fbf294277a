"""Constraints that stored Spaces refer to by this module and name. Neither may change."""


def warm_enough(runs):
    return (runs["alloy"] != "zinc") | (runs["heat"] > 25)


def squared_radius(runs):
    return runs["a"] ** 2 + runs["b"] ** 2
