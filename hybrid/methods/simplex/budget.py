def hot_start_budget(figures, problem): return 1e9
