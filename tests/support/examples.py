"""A small input in the shape of each format and sender. Each holds 6 m/s from 240° at ten, UTC."""

import json

ROW = "\n2024-03-15 {},6,240\n"
TASMOTA = {"Speed": {"Act": 30, "Avg": 21.6, "Max": 36}, "Dir": {"Card": "N", "Avg": 240}}
NORMALIZED = [{"wind": {"speed": 6, "direction": 240}}]
STATIONS = {
    "Campbell TOACI1": '"TOACI1","a","b"\n"TMSTAMP","WS_ms_Avg","WindDir"' + ROW.format("10:10"),
    "HOBO": '"Plot Title: a"\n"#","Date Time, GMT-05:00",'
    '"Wind Speed, mph (LGR S/N: 1, SEN S/N: 2)",'
    '"Wind Direction, ø (LGR S/N: 1, SEN S/N: 3)"\n1,03/15/24 05:10:00 AM,13.42,240\n',
    "NDBC": "#YY  MM DD hh mm WDIR WSPD GST  WVHT   PRES  ATMP\n"
    "#yr  mo dy hr mn degT m/s  m/s     m    hPa  degC\n"
    "2024 03 15 12 10  99  7.0  8.0    MM 1010.0   8.0\n"
    "2024 03 15 11 10 999  7.0  8.0    MM 1010.0   8.0\n"
    "2024 03 15 10 10 240  6.0 99.0    MM 9999.0    MM\n",
    "DWD": "STATIONS_ID;MESS_DATUM;QN;FF_10;DD_10;eor\n1;202403151010;3;6.0;240;eor\n",
    "Davis WeatherLink": "\t\tTemp\tWind\tWind\tWind\tArc.\n"
    "Date\tTime\tOut\tSpeed\tDir\tRun\tInt.\n"
    "3/15/24\t10:10a\t---\t6.0\t240\t3.6\t10\n",
    "rtl_433": "time,model,id,wind_avg_m_s,wind_dir_deg\n2024-03-15 10:00,a,1,6,240\n",
    "Tasmota": json.dumps({"Time": "2024-03-15T10:00:00", "TX20": TASMOTA, "SpeedUnit": "km/h"}),
    "The Things Stack": json.dumps(
        {
            "end_device_ids": {"device_id": "a"},
            "received_at": "2024-03-15T10:00:01.123456789Z",
            "uplink_message": {"normalized_payload": NORMALIZED, "settings": {"timestamp": 1e9}},
        }
    ),
    "WeeWX": json.dumps({"dateTime": 1710496800, "usUnits": 16, "windSpeed": 21.6, "windDir": 240}),
}
AT_80_M = {
    "NRG Symphonie": "Time offset (hrs)\t1\nChannel #\t1\nHeight\t80 m\nUnits\tm/s\nChannel #\t7\n"
    "Height\t80 m\nUnits\tdeg\nDate & Time Stamp\tCH1Avg\tCH7Avg\n3/15/2024 11:00:00\t6\t240\n",
    "Ammonit Meteo-40": "Date/time,Top;wind_speed;Avg,Vane 80m;wind_direction;Avg"
    + ROW.format("11:00")
    + "\n[System]\ntimezone=UTC+01:00\n[Top;wind_speed]\nsensor_height=80\nunit=m/s\n",
    "AQ500": "AQ500 Program version=1\nLowest level(LL m)=80\nInterval(m)=5\n"
    "Data field 2,4: Speed m/s(LL to HL)\nData field 3,5: Dir degrees(LL to HL)\n"
    "20240315 10:00,6,240,9999,9999\n",
    "Triton": "Date and Time,80m Wind Speed,80m Wind Direction,Quality (Station Height 80m)\n"
    "2024-03-15 10:00,6,240,98\n",
    "windPRO": "UTC offset [minutes]:\t-60\n"
    "TimeStamp\tMeanWindSpeedUID_80.0m|a\tDirectionUID_80.0m|b"
    + ROW.format("09:00").replace(",", "\t"),
    "Vortex": "Hub-Height=80 Timezone=-02.0\n\nYYYYMMDD HHMM M(m/s) D(deg)\n20240315 0800 6 240\n",
    "WIND Toolkit": "SiteID,1,Site Timezone,-7,Data Timezone,0\nYear,Month,Day,Hour,Minute,"
    "wind speed at 80m (m/s),wind direction at 80m (deg)\n2024,3,15,10,0,6,240\n",
    "Open-Meteo": "Hill\nlocation_id,latitude,longitude,utc_offset_seconds\n"
    "0,10,10,0\n1,47,2,3600\n\n"
    "location_id,time,wind_speed_80m (kn),wind_direction_80m (°)\n"
    "1,2024-03-15T11:00,11.663,240\n0,2024-03-15T11:00,30,10\n",
}
