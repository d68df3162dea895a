from app.cli.output import JsonFlag, finish, print_table


def command(as_json: JsonFlag = False) -> None:
    """List the NI cards, the sound cards and the simulated machines."""
    from dataclasses import asdict

    from drivers import list_devices
    from hardware_sim import DEMO_MACHINES

    devices, warnings = list_devices()

    def show() -> None:
        rows = [
            (
                device.name,
                f"{device.product}, simulated" if device.simulated else device.product,
                " to ".join(dict.fromkeys((device.terminals[0], device.terminals[-1]))),
                f"{device.max_rate:g}" if device.max_rate else "",
                "yes" if device.iepe else "no",
            )
            for device in devices
        ]
        if rows:
            print_table(("Device", "Product", "Inputs", "Samples/s", "IEPE"), rows)
        else:
            print("No NI card or sound card was found.")
        print()
        print_table(("Simulated machine", "Description"), DEMO_MACHINES.items())

    machines = [{"name": name, "description": text} for name, text in DEMO_MACHINES.items()]
    finish(as_json, {"devices": [asdict(each) for each in devices], "machines": machines}, warnings, show)
