"""Reading users' tables and sales records, saving studies, and writing files safely."""
