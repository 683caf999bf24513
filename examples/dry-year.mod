* A dry year: less water, and a contract to import in winter.
NAME dry-year
RHS
 water 480
ADD
 COLUMN import
COLUMNS
 import cost 70 winter 1
BOUNDS
 UP import 120
