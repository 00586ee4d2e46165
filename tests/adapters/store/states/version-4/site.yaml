alerts:
- above: 12
  height: 120
  name: crane
heights:
- 10
- 120
site:
  latitude: 47.0
  longitude: 2.0
  name: simulated
  rotor:
    diameter: 130.0
    hub_height: 120.0
  station_height: 10.0
  terrain: grass
state_dir: .
web: false
