"""What is learned of the wind aloft: the members, their blend, the band, veer and turbulence."""
