"""The localizer `central-path`: an interior-point method, as a source of points and of cuts."""
