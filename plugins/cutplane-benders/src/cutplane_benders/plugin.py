"""What the package offers to cutplane."""

cutplane_api = 1
