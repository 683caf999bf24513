* A valley's power for one year: how much to generate (GWh) in winter and summer, at least cost (k EUR).
NAME          plan
ROWS
 N  cost
 G  winter
 G  summer
 L  water
 L  emitted
COLUMNS
    hydro_w   cost                 5   winter               1
    hydro_w   water                1
    hydro_s   cost                 5   summer               1
    hydro_s   water                1
    wind      cost                52   winter             0.6
    wind      summer             0.4
    gas_w     cost                48   winter               1
    gas_w     emitted           0.36
    gas_s     cost                44   summer               1
    gas_s     emitted           0.36
RHS
    rhs       winter             900   summer             600
    rhs       water              700   emitted            180
BOUNDS
 UP bounds    hydro_w            400
 UP bounds    wind               450
ENDATA
