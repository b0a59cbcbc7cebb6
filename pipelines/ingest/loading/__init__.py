"""From the warehouse and the machine list to the tables that the stages start from."""
