"""Reading a plan as a drafter does: what its gaps, dashes, leaders and labels mean."""
