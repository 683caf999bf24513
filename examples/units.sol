# Objective value = 1130
on_coal 1
on_gas 1
on_oil 0
coal 50
gas 20
oil 0
