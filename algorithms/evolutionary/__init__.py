"""Population methods other than particle swarms that the papers compare against."""
