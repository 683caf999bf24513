* A valley's land for one year, in hectares: good soil on the plain, poor soil on the hills.
* margin is in k EUR, nitrate in tonnes leached, and habitat in points. docs/diagnostics.md walks through it.
NAME          land
OBJSENSE
    MAX
ROWS
 N  margin
 N  nitrate
 N  habitat
 E  plain
 E  hills
 L  water
 L  labour
 G  grain
 G  fodder
 L  rotation
 L  workdays
COLUMNS
    wheat     margin    0.95   nitrate   0.048
    wheat     plain     1      water     0.6
    wheat     labour    14     workdays  1.75
    wheat     grain     7.5    rotation  -1
    potato    margin    2.6    nitrate   0.085
    potato    plain     1      water     2.4
    potato    labour    62     workdays  7.75
    potato    rotation  3
    clover    margin    0.3    nitrate   0.014
    clover    habitat   0.4    plain     1
    clover    water     0.3    labour    8
    clover    workdays  1      fodder    9
    clover    rotation  -1
    wetland   margin    0.08   nitrate   -0.02
    wetland   habitat   2      plain     1
    wetland   labour    2      workdays  0.25
    barley    margin    0.45   nitrate   0.039
    barley    hills     1      labour    12
    barley    workdays  1.5    grain     4.2
    pasture   margin    0.18   nitrate   0.011
    pasture   habitat   0.8    hills     1
    pasture   labour    4      workdays  0.5
    pasture   fodder    4.5
    forest    margin    0.12   nitrate   0.003
    forest    habitat   1.5    hills     1
    forest    labour    2      workdays  0.25
    cattle    margin    0.7    nitrate   0.03
    cattle    water     0.04   labour    36
    cattle    workdays  4.5    fodder    -6
RHS
    rhs       plain     1200   hills     800
    rhs       water     1100   labour    44000
    rhs       grain     4500   workdays  6000
BOUNDS
 UP bounds    wetland   250
 LO bounds    forest    150
 LO bounds    cattle    120
ENDATA
