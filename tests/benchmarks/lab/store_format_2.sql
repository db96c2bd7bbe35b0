-- A format-2 store. Every later release must read it, so never regenerate it.
PRAGMA application_id = 1667589476;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE algorithms (
    position INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, source TEXT NOT NULL,
    code_hash TEXT NOT NULL, parameters TEXT NOT NULL);
INSERT INTO "algorithms" VALUES(1,'random','random','aed4bd31368d30bd1a2d4630477a65ffd4110f51f151f237830b9a0debbcfa11','{}');
CREATE TABLE cases (
    position INTEGER PRIMARY KEY, label TEXT NOT NULL UNIQUE, fingerprint TEXT NOT NULL,
    reference TEXT NOT NULL, asked_gap REAL NOT NULL, asked_seconds REAL NOT NULL);
INSERT INTO "cases" VALUES(1,'walters3','50a00d67cd49cc3f4cea855d1b424c30ce0bc8fa7214a071b0cae16086e7f58e','{"status":"optimal","value":8234.071729956282,"lower_bound":8234.071729447418,"method":"boxes","seconds":0.0013607810001303733,"message":"","origin":"bundled","objective":{"name":"cost","weight":null,"penalty":null},"schedule":{"thermal_mw":[[300.26689988603835,400.0,149.73310011396168]],"pv_on":[[]],"wind_on":[[]]},"case":{"format":1,"name":"walters3","units":[{"name":"1","curves":[{"p_min":100.0,"p_max":600.0,"cost_const":561.0,"cost_lin":7.92,"cost_quad":0.001562,"valve_amp":300.0,"valve_freq":0.0315,"em_const":0.0,"em_lin":0.0,"em_quad":0.0,"em_exp_amp":0.0,"em_exp_rate":0.0,"fuel":""}],"ramp_up":null,"ramp_down":null,"p_initial":null,"zones":[]},{"name":"2","curves":[{"p_min":100.0,"p_max":400.0,"cost_const":310.0,"cost_lin":7.85,"cost_quad":0.00194,"valve_amp":200.0,"valve_freq":0.042,"em_const":0.0,"em_lin":0.0,"em_quad":0.0,"em_exp_amp":0.0,"em_exp_rate":0.0,"fuel":""}],"ramp_up":null,"ramp_down":null,"p_initial":null,"zones":[]},{"name":"3","curves":[{"p_min":50.0,"p_max":200.0,"cost_const":78.0,"cost_lin":7.97,"cost_quad":0.00482,"valve_amp":150.0,"valve_freq":0.063,"em_const":0.0,"em_lin":0.0,"em_quad":0.0,"em_exp_amp":0.0,"em_exp_rate":0.0,"fuel":""}],"ramp_up":null,"ramp_down":null,"p_initial":null,"zones":[]}],"periods":[{"name":"1","demand_mw":850.0,"hours":1.0,"irradiance_w_m2":0.0,"temperature_c":25.0,"wind_speed_m_s":0.0,"wind_actual_mw":null}],"pv_plants":[],"wind_farms":[],"losses":null,"pv_cap_fraction":null,"pv_unused_price":0.0,"emission_price":null,"emission_unit":"","source":"Walters and Sheble 1993, IEEE Transactions on Power Systems 8(3)","notes":["Compiled from later copies; not checked against the original paper, and the citation''s details are unverified.","Two independent copies agree throughout.","Units run from largest to smallest. Some papers swap the second and third."],"assumed":[],"corrected":[],"variant":[]}}',1.0e-06,60.0);
CREATE TABLE runs (
    case_label TEXT NOT NULL REFERENCES cases (label), algorithm TEXT NOT NULL REFERENCES algorithms (name),
    run INTEGER NOT NULL, seed INTEGER, evaluations INTEGER, seconds REAL, value REAL, error TEXT, note TEXT,
    schedule TEXT, trace BLOB NOT NULL, versions TEXT NOT NULL, front BLOB, PRIMARY KEY (case_label, algorithm, run));
INSERT INTO "runs" VALUES('walters3','random',1,1118838614,20,3.5194999873056076467e-04,8.43063819812298243048e+03,NULL,NULL,'{"thermal_mw":[[420.86126331239274,326.1906484090969,102.94808827851031]],"pv_on":[[]],"wind_on":[[]]}',X'000000000000F03F0000006C0381323FE0182C27AB21C14000000000000000400000006C0381323FF1429675FEBBC0400000000000001C400000006C0381323FB04BECB180BBC04000000000000022400000006C0381323F9B64E4750AB0C04000000000000026400000006C0381323F4AE179B05177C040','{"ceedopt":"0.1.0","numpy":"2.4.6","numba":"0.68.1","scipy":"1.17.1","moocore":"0.3.2","python":"3.11.7","platform":"Linux x86_64"}',NULL);
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "settings" VALUES('budget','20');
INSERT INTO "settings" VALUES('seconds','null');
INSERT INTO "settings" VALUES('hourly','false');
INSERT INTO "settings" VALUES('seed','0');
COMMIT;
