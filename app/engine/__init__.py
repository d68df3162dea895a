"""From a source to readings, alarms and a recording, and the guide through a balancing job. No Qt here."""
