"""How many breaks a regression has, and when (Bai and Perron 1998; Kejriwal and Perron 2010)."""
