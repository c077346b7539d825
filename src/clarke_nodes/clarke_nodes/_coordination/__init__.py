"""From goals to one move of all segments and axes."""
