# Mount dashboards/json at this path, or fill it with `heliotwin dashboards export`.
apiVersion: 1

providers:
  - name: Heliotwin
    type: file
    folder: Heliotwin
    folderUid: heliotwin
    options:
      path: /etc/grafana/heliotwin
