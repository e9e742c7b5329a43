"""Each way of measuring, and how its fields become samples of the object's spectrum."""
