from ceedopt.files.load import list_cases


def test_the_command_and_the_frame_agree(cli):
    assert cli("cases", "--json").json == list_cases().to_dict("records")
    assert "sinha40" in cli("cases").out
