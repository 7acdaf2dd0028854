# One daemon on each node. Name your copy of the image below, and then, in this folder:
#   treecast keygen network.key && kubectl apply -k .
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: treecast
resources:
  - treecast.yaml
secretGenerator:
  - name: treecast-key
    files:
      - network.key
images:
  - name: treecast
    newName: localhost/treecast
    newTag: 0.1.0
