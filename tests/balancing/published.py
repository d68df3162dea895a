"""Worked cases from the literature. Vectors are size@degrees; answers are recomputed from the inputs."""

from dataclasses import dataclass, field

import numpy as np


def vectors(text):
    pairs = np.array([word.split("@") for word in text.split()], dtype=float)
    return pairs[:, 0] * np.exp(1j * np.radians(pairs[:, 1]))


@dataclass(frozen=True)
class Case:
    initial: str
    answer: str
    worst_residual: float = 0.0
    influence: tuple[str, ...] = ()
    trial_weights: str = ""
    trial_runs: tuple[str, ...] = ()
    trials_stay_on: bool = False
    to_add: str = ""
    runout: str = ""
    phase_is_lead: bool = False
    rpm: tuple[float, ...] = ()
    check_run: str = ""
    trim: str = ""
    options: dict = field(default_factory=dict)

    def arrays(self):
        """The influence matrix and the vibration, worked out as in the textbooks."""
        first = self.reading(self.initial)
        if self.influence:
            return np.array([vectors(row) for row in self.influence]), first
        runs = [self.reading(run) for run in self.trial_runs]
        before = [first, *runs[:-1]] if self.trials_stay_on else [first] * len(runs)
        influence = (np.array(runs) - before).T / vectors(self.trial_weights)
        return influence, first - (vectors(self.runout) if self.runout else 0)

    def reading(self, text):
        return vectors(text).conj() if self.phase_is_lead else vectors(text)


FOILES = (
    "9.8@117 17@124 7.2@114 38.5@77",
    "2.7@43 14.3@317 4.5@213 14.3@270",
    "12.5@323 25@261 15.2@158 30@238",
    "22.4@92 32.6@45 23.3@315 27.8@210",
    "26@94 40.3@9 25@330 34@213",
    "40.3@355 43@144 29.6@61 65.4@322",
    "20.6@339 32.3@152 36.7@41 61.8@322",
    "12.6@226 37.6@52 18.8@153 26@176",
    "13.4@209 26.9@76 47.5@98 71.7@312",
    "13.4@154 22.4@307 52@299 102@165",
    "5.4@24 7.2@199 22.4@2 27.8@99",
)

BALANCING = {
    # J. Vaughan, Brüel & Kjær application note 17-227, examples 1 and 5; then 5 with slow-roll runout.
    "bk_ex1": Case(initial="15@55", answer="2.6902@35.81", trial_weights="5@0", trial_runs=("18@170",)),
    "bk_ex5": Case(
        initial="170@112 53@78",
        answer="1.9795@236.17 1.0705@121.84",
        trial_weights="1.15@0 1.15@0",
        trial_runs=("235@94 58@68", "185@115 77@104"),
    ),
    "bk_ex5_runout": Case(
        initial="170@112 53@78",
        answer="1.9518@239.47 0.8937@139.1",
        trial_weights="1.15@0 1.15@0",
        trial_runs=("235@94 58@68", "189@115 77@104"),
        runout="12@30 12@30",
    ),
    # T. P. Goodman, A Least-Squares Method for Computing Balance Corrections, J. Eng. Ind. 86, 1964.
    "goodman_1964": Case(
        initial="1@0 1@180 0@0",
        answer="0.8095@0 1.4762@0",
        worst_residual=0.4762,
        influence=("3@0 2@180", "5@0 2@180", "5@0 3@180"),
    ),
    "goodman_1964_minmax": Case(
        initial="1@0 1@180 0@0",
        answer="1@0 1.8@0",
        worst_residual=0.4,
        influence=("3@0 2@180", "5@0 2@180", "5@0 3@180"),
        options={"method": "min_max"},
    ),
    # T. Feese and P. Grazier, Balance This!, 33rd Turbomachinery Symposium, 2004.
    "feese_grazier_2004": Case(
        initial="0.68@32 0.56@86 1.94@231 2.07@335",
        answer="15.3298@2.9 6.6169@112.87",
        worst_residual=0.0907,
        trial_weights="11.1@35 3.7@135",
        trial_runs=("1.31@1 1.25@75 0.93@251 1@342", "0.54@9 0.52@75 0.81@196 0.9@296"),
        trials_stay_on=True,
        to_add="8.3617@318.04 3.4805@89.27",
    ),
    # M. S. Darlow, on non-independent balance planes, ASME Turbo Expo 1982.
    "darlow_1982_2": Case(
        initial="3.16@72 3.16@18 4.12@14 5.39@68",
        answer="0.8754@99.44 4.7771@98.04 5.1367@271.07",
        worst_residual=1.6377,
        influence=(
            "1.41@45 3.61@34 3.61@34",
            "3.16@72 2.24@27 2.24@27",
            "2.83@45 5@37 5@37",
            "3.16@18 3.61@34 4.47@27",
        ),
    ),
    "darlow_1982_3": Case(
        initial="3.16@72 3.16@18 4.12@14 5.39@68",
        answer="0.5242@44.44 1.1375@204.52",
        worst_residual=2.8347,
        influence=("1.41@45 3.61@34", "3.16@72 2.24@27", "2.83@45 5@37", "3.16@18 4.47@27"),
    ),
    # Foiles, Allaire and Gunter, Vibrations in Rotating Machinery, 2000, C576/097; then with limits.
    "foiles_2000_minmax": Case(
        initial="55@259 45@118 124@21 138@349 107@349 90@280 58@354 108@201 88@190 56@48 73@158",
        answer="4.4235@88.61 2.8919@352.49 1.5369@322.49 1.9097@305.54",
        worst_residual=69.9408,
        influence=FOILES,
        options={"method": "min_max"},
    ),
    "foiles_data_lmi": Case(
        initial="55@259 45@118 124@21 138@349 107@349 90@280 58@354 108@201 88@190 56@48 73@158",
        answer="3.402@98.04 1.9509@358.6 1.2977@337.62 1.6052@314.79",
        worst_residual=76.0,
        influence=FOILES,
        options={"method": "min_max", "max_weight": 3.402, "critical_points": [1, 9], "max_residual": 76},
    ),
    # Y. Arsitov, field jobs on two rotors, 2026, doi:10.5281/zenodo.24182029 (CC BY 4.0).
    "arsitov_2026_A": Case(
        initial="6.28@96.1 7.854@299.7",
        answer="0.5818@40.66 0.6266@193.35",
        trial_weights="1@0 1@0",
        trial_runs=("5.633@344.9 5.611@281.3", "7.099@108.5 17.39@308"),
        phase_is_lead=True,
        rpm=(2038.6, 2014.6, 2027, 2043.3),
        check_run="0.594@150.1 0.818@95.2",
        trim="0.0757@340.69 0.0922@24.65",
    ),
    "arsitov_2026_B": Case(
        initial="8.079@328.9 26.49@195.1",
        answer="0.8536@290.82 0.4594@215.77",
        trial_weights="1@0 1@0",
        trial_runs=("14.3@18.7 27.6@230.9", "7.439@41.8 49.86@217"),
        phase_is_lead=True,
        rpm=(3114.3, 3119.9, 3117.8, 3110.3),
        check_run="2.518@150.1 1.838@36.8",
        trim="0.2014@71.99 0.0584@178.68",
    ),
}

# Amplitude as found, trial mass, amplitudes with it at 0, 120 and 240 degrees, answer.
FOUR_RUN = {
    # SPM Instrument, A2010 manual 71411.B, p. 68.
    "spm_four_run": (6.1, 12.3, (7.7, 3.2, 10.3), "16.3643@89.96"),
    # D. Shreve, Balancing Without Phase, Reliabilityweb.
    "shreve_four_run": (10, 50, (7, 12, 18), "59.2586@41.66"),
}

# A gas turbine attributed to Huang: 142 g weights, one a hole, 2000 g in all. Weight, holes, error.
WEIGHT_BOX = {
    "huang_holes_plane1": ("639.8875478657@73.8035975048", [30 + 7.5 * n for n in range(16)], 2.1003),
    "huang_holes_plane2": ("1122.8135577769@165.1937444393", [100.0 + 5 * n for n in range(20)], 1.633),
}

# Weight, the count of blades, the mass on the blade to each side.
SPLITS = {
    # Vibromera's blade correction calculator and split correction guide.
    "vibromera_split_6": ("15@40", 6, {0: 5.924, 60: 11.1334}),
    "vibromera_split_12": ("50@35", 12, {30: 42.2618, 60: 8.7156}),
    # Özgür Bobinaj, a 16-blade fan balanced with an SKF CMXA 80.
    "ozgur_split_16": ("83.5@308.87", 16, {292.5: 23.3, 315: 61.4962}),
}

# Grade, rotor kg, rpm, permissible g mm, eccentricity in µm. Vibromera's and Sensemore's calculators.
GRADES = {
    "iso_fan_150kg": (6.3, 150, 1500, 6016.057, 40.107),
    "iso_120kg": (6.3, 120, 1480, 4877.884, 40.649),
}

# Rotor kg, radius mm, rpm, force over weight, grams. Acoem, Balancing How To #4; the Balanset-1A manual.
TRIAL_WEIGHTS = {
    "trial_acoem": (181.437, 457.2, 600, 0.1, 98.578),
    "trial_balanset": (10, 50, 3000, 0.07, 1.391),
}
