"""The station's and the forecast's arrays, and the filling of their gaps."""
