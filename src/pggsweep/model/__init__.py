"""The model, as the methods section of a paper would state it.

Start with `keys` for the parameters. Then read `games` and `groups` for what players are paid,
`rules` for the equations and `draws` for the random numbers. `engines.numpy_engine` puts them
together into a step.
"""
