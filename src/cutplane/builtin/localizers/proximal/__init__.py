"""The proximal bundle localizer and its compiled quadratic program."""
