-- A format-1 store. Every later release must read it, so never regenerate it.
PRAGMA application_id = 1667589476;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE algorithms (
    position INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, source TEXT NOT NULL,
    code_hash TEXT NOT NULL, parameters TEXT NOT NULL);
INSERT INTO "algorithms" VALUES(1,'random','random','75e63957f47eae66c8adbf8653658c12220cae6bc964b892ff7f427c838095d0','{}');
INSERT INTO "algorithms" VALUES(2,'broken','broken','3f7d7cc489ddc1c819d8125e39f3c1ff4e03019b976cd96193c710c4032e1c9f','{}');
CREATE TABLE cases (
    position INTEGER PRIMARY KEY, label TEXT NOT NULL UNIQUE, fingerprint TEXT NOT NULL,
    reference TEXT NOT NULL, asked_gap REAL NOT NULL, asked_seconds REAL NOT NULL);
INSERT INTO "cases" VALUES(1,'walters3','50a00d67cd49cc3f4cea855d1b424c30ce0bc8fa7214a071b0cae16086e7f58e','{"status":"optimal","value":8234.071729956282,"lower_bound":8234.071729447418,"method":"boxes","seconds":0.0020386030000736355,"message":"","origin":"cached","objective":{"name":"cost","weight":null,"penalty":null},"schedule":{"thermal_mw":[[300.26689988603835,400.0,149.73310011396168]],"pv_on":[[]],"wind_on":[[]]},"case":{"format":1,"name":"walters3","units":[{"name":"1","curves":[{"p_min":100.0,"p_max":600.0,"cost_const":561.0,"cost_lin":7.92,"cost_quad":0.001562,"valve_amp":300.0,"valve_freq":0.0315,"em_const":0.0,"em_lin":0.0,"em_quad":0.0,"em_exp_amp":0.0,"em_exp_rate":0.0,"fuel":""}],"ramp_up":null,"ramp_down":null,"p_initial":null,"zones":[]},{"name":"2","curves":[{"p_min":100.0,"p_max":400.0,"cost_const":310.0,"cost_lin":7.85,"cost_quad":0.00194,"valve_amp":200.0,"valve_freq":0.042,"em_const":0.0,"em_lin":0.0,"em_quad":0.0,"em_exp_amp":0.0,"em_exp_rate":0.0,"fuel":""}],"ramp_up":null,"ramp_down":null,"p_initial":null,"zones":[]},{"name":"3","curves":[{"p_min":50.0,"p_max":200.0,"cost_const":78.0,"cost_lin":7.97,"cost_quad":0.00482,"valve_amp":150.0,"valve_freq":0.063,"em_const":0.0,"em_lin":0.0,"em_quad":0.0,"em_exp_amp":0.0,"em_exp_rate":0.0,"fuel":""}],"ramp_up":null,"ramp_down":null,"p_initial":null,"zones":[]}],"periods":[{"name":"1","demand_mw":850.0,"hours":1.0,"irradiance_w_m2":0.0,"temperature_c":25.0,"wind_speed_m_s":0.0,"wind_actual_mw":null}],"pv_plants":[],"wind_farms":[],"losses":null,"pv_cap_fraction":null,"pv_unused_price":0.0,"emission_price":null,"emission_unit":"","source":"","notes":[],"assumed":[],"corrected":[],"variant":[]}}',1.0e-06,60.0);
CREATE TABLE runs (
    case_label TEXT NOT NULL REFERENCES cases (label), algorithm TEXT NOT NULL REFERENCES algorithms (name),
    run INTEGER NOT NULL, seed INTEGER, evaluations INTEGER, seconds REAL, value REAL, error TEXT, note TEXT,
    schedule TEXT, trace BLOB NOT NULL, versions TEXT NOT NULL, PRIMARY KEY (case_label, algorithm, run));
INSERT INTO "runs" VALUES('walters3','random',1,1118838614,20,3.07446000078925862908e-04,8.43063819812298243048e+03,NULL,NULL,'{"thermal_mw":[[420.86126331239274,326.1906484090969,102.94808827851031]],"pv_on":[[]],"wind_on":[[]]}',X'000000000000F03F00000060D0302F3FE0182C27AB21C140000000000000004000000060D0302F3FF1429675FEBBC0400000000000001C4000000060D0302F3FB04BECB180BBC040000000000000224000000060D0302F3F9B64E4750AB0C040000000000000264000000060D0302F3F4AE179B05177C040','{"ceedopt":"0.1.0","numpy":"2.4.6","numba":"0.68.1","scipy":"1.17.1","python":"3.11.7","platform":"Linux x86_64"}');
INSERT INTO "runs" VALUES('walters3','random',2,1667170345,20,3.75794000319729093462e-04,8.40304413025332542011e+03,NULL,NULL,'{"thermal_mw":[[392.4170029046285,315.2565092902623,142.32648780510928]],"pv_on":[[]],"wind_on":[[]]}',X'000000000000F03F0000000FFB7C353F927986586A88C04000000000000000400000000FFB7C353F66650FA68569C040','{"ceedopt":"0.1.0","numpy":"2.4.6","numba":"0.68.1","scipy":"1.17.1","python":"3.11.7","platform":"Linux x86_64"}');
INSERT INTO "runs" VALUES('walters3','broken',1,1040744490,NULL,NULL,NULL,'ValueError: boom (<dynamic-code>, line 3)',NULL,NULL,X'','{"ceedopt":"0.1.0","numpy":"2.4.6","numba":"0.68.1","scipy":"1.17.1","python":"3.11.7","platform":"Linux x86_64"}');
INSERT INTO "runs" VALUES('walters3','broken',2,1161488912,NULL,NULL,NULL,'ValueError: boom (<dynamic-code>, line 3)',NULL,NULL,X'','{"ceedopt":"0.1.0","numpy":"2.4.6","numba":"0.68.1","scipy":"1.17.1","python":"3.11.7","platform":"Linux x86_64"}');
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "settings" VALUES('budget','20');
INSERT INTO "settings" VALUES('seconds','null');
INSERT INTO "settings" VALUES('seed','0');
COMMIT;
