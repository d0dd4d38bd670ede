"""The compiled engine for own rules, and for imitation on a network that changes.

The engine and a rule are compiled apart, and call each other by address. So the engine is
compiled once for all rules and all keys, and a rule brings none of the engine's code with it.
"""
