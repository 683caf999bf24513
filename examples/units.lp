\ Three power plants, each on or off, meet one hour's demand at least cost.
Minimize
 cost: 100 on_coal + 30 on_gas + 900 on_oil + 10 coal + 25 gas + 20 oil
Subject To
 demand: coal + gas + oil >= 70
 coal_limit: coal - 50 on_coal <= 0
 gas_limit: gas - 40 on_gas <= 0
 oil_limit: oil - 60 on_oil <= 0
Binary
 on_coal on_gas on_oil
End
