replicas: 3
greeting: Welcome behind the air gap
