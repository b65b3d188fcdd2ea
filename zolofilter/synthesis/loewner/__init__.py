"""The Loewner method: a sign function fitted on arcs of the unit circle."""
