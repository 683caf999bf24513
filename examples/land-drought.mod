* A drought, in the year that the mill asks for more grain. The valley cannot do both.
NAME land-drought
RHS
 water 420
 grain 8000
