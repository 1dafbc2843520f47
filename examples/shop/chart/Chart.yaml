apiVersion: v2
name: cache
description: Settings for the shop's cache
version: 0.3.0
