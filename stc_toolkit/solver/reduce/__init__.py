"""Rules that shrink an instance, each beside its lift.

`rules` chooses them and `chain` runs them. The paper's are in `ecs_rules` (3.1 to 3.3),
`periphery_parts` (4.1 to 4.5) and `path_rules` (5.1 to 5.9). Like those, `twins` looks at the
network's shape. The rules in `by_rivals` ask only who is whose rival.
"""
