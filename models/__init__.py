"""References: validated schedules with proven lower bounds."""
