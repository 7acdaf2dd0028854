apiVersion: v1
kind: Namespace
metadata:
  name: treecast
  labels:
    # The stricter levels forbid the two folders on the node.
    pod-security.kubernetes.io/enforce: privileged
---
# Its name resolves to every daemon's address, which is how they find each other.
apiVersion: v1
kind: Service
metadata:
  name: treecast
  labels:
    app.kubernetes.io/name: treecast
spec:
  clusterIP: None
  # A daemon is ready only once it has found another.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: treecast
  ports:
    - {name: links-tcp, port: 7417, protocol: TCP}
    - {name: links-udp, port: 7417, protocol: UDP}
    - {name: http, port: 7418, protocol: TCP}
---
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: treecast
  labels:
    app.kubernetes.io/name: treecast
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: treecast
  minReadySeconds: 5
  updateStrategy:
    rollingUpdate:
      maxUnavailable: 1
  template:
    metadata:
      labels:
        app.kubernetes.io/name: treecast
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7418"
    spec:
      nodeSelector:
        kubernetes.io/os: linux
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsUser: 7417
        runAsGroup: 7417
        runAsNonRoot: true
        fsGroup: 7417
        seccompProfile:
          type: RuntimeDefault
      initContainers:
        # Kubernetes makes a node's folders for root, and does not apply fsGroup to them.
        - name: own-folders
          image: treecast
          command: [chown, "7417:7417", /var/lib/treecast, /run/treecast]
          securityContext:
            runAsUser: 0
            runAsNonRoot: false
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL], add: [CHOWN]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/treecast}
            - {name: socket, mountPath: /run/treecast}
      containers:
        - name: treecast
          image: treecast
          env:
            - name: TREECAST_NAME
              valueFrom:
                fieldRef: {fieldPath: spec.nodeName}
            - {name: TREECAST_PEER, value: treecast}
            - {name: TREECAST_KEY, value: /etc/treecast/network.key}
            - {name: TREECAST_HTTP, value: "[::]:7418"}
            - {name: TREECAST_LOG_FORMAT, value: json}
          ports:
            - {name: links-tcp, containerPort: 7417, protocol: TCP}
            - {name: links-udp, containerPort: 7417, protocol: UDP}
            - {name: http, containerPort: 7418, protocol: TCP}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            # The daemon sizes its heap and its history to fit.
            limits: {memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: key, mountPath: /etc/treecast, readOnly: true}
            - {name: state, mountPath: /var/lib/treecast}
            - {name: socket, mountPath: /run/treecast}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: key
          secret: {secretName: treecast-key, defaultMode: 0440}
        # The node keeps the identity and the standing joins while its pod is replaced.
        - name: state
          hostPath: {path: /var/lib/treecast-kubernetes, type: DirectoryOrCreate}
        # An application's pod mounts this folder too, and adds 7417 to its supplementalGroups.
        - name: socket
          hostPath: {path: /run/treecast-kubernetes, type: DirectoryOrCreate}
        - name: tmp
          emptyDir: {sizeLimit: 64Mi}
