<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <attributes>
    <attribute name="firerel-top" value="top" />
  </attributes>
  <define-fault-tree name="tree">
    <define-gate name="top">
      <label>No water</label>
      <or>
        <gate name="vote" />
        <gate name="both" />
        <gate name="odd" />
      </or>
    </define-gate>
    <define-gate name="vote">
      <atleast min="2">
        <basic-event name="a" />
        <basic-event name="b" />
        <basic-event name="c" />
      </atleast>
    </define-gate>
    <define-gate name="both">
      <and>
        <basic-event name="d" />
        <basic-event name="e" />
        <house-event name="winter" />
      </and>
    </define-gate>
    <define-gate name="odd">
      <xor>
        <basic-event name="f" />
        <gate name="dry" />
      </xor>
    </define-gate>
    <define-gate name="dry">
      <not>
        <house-event name="winter" />
      </not>
    </define-gate>
    <define-CCF-group name="twins" model="beta-factor">
      <members>
        <basic-event name="d" />
        <basic-event name="e" />
      </members>
      <distribution>
        <float value="0.02" />
      </distribution>
      <factor level="2">
        <float value="0.1" />
      </factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="a">
      <label>Duty pump</label>
      <Weibull>
        <float value="900" />
        <float value="1.5" />
        <float value="0" />
        <system-mission-time />
      </Weibull>
    </define-basic-event>
    <define-basic-event name="b">
      <GLM>
        <float value="0" />
        <float value="0.001" />
        <float value="0.1" />
        <system-mission-time />
      </GLM>
    </define-basic-event>
    <define-basic-event name="c">
      <mul>
        <float value="5" />
        <parameter name="base" />
      </mul>
    </define-basic-event>
    <define-basic-event name="f">
      <exponential>
        <float value="0.001" />
        <system-mission-time />
      </exponential>
    </define-basic-event>
    <define-house-event name="winter">
      <constant value="true" />
    </define-house-event>
    <define-parameter name="base">
      <float value="0.002" />
    </define-parameter>
  </model-data>
</opsa-mef>
