maxAgeSeconds: 300
