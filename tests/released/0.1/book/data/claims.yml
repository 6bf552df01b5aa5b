# What the five publications claim, and the rule by which each claim is judged.
#
#   claim, where, reported   the statement, its place in the source, and the figure quoted from it
#   chapter, measure         who tests it, and the quantity that the chapter records
#   at_least | at_most       the measured value must be on this side of the limit, or
#   clearly_above            its whole 95% interval must lie above the limit, or
#   not_testable             why no experiment here can judge it
#   substitute               what stands in for data that cannot be had
#
# A reported score counts as reached within 0.02; within 0.01 if it is above 0.98; and within
# 0.001 if it is above 0.999. A claim that one thing beats another needs a clear difference.
format: 1
claims:
  Vitruk and Shcherbak:
    - id: validator-accuracy
      claim: Five simple tests sort 12-lead records as people do.
      where: Table 1
      reported: "0.859"
      chapter: 02_validator
      measure: accuracy out of fold, thresholds aimed at the reported sensitivity
      at_least: 0.839
    - id: validator-sensitivity
      claim: They catch nearly all unacceptable records.
      where: Table 1
      reported: "0.9511"
      chapter: 02_validator
      measure: sensitivity of the same thresholds
      at_least: 0.9311
    - id: validator-specificity
      claim: They keep most acceptable records.
      where: Table 1
      reported: "0.8322"
      chapter: 02_validator
      measure: specificity of the same thresholds
      at_least: 0.8122
    - id: validator-network
      claim: A neural network would raise the specificity.
      where: Closing paragraph
      reported: proposed, not tried
      chapter: 02_validator
      measure: gain in specificity out of fold, both aimed at the reported sensitivity
      clearly_above: 0
    - id: validator-untrained-users
      claim: Untrained people can use it to record an ECG fit for diagnosis.
      where: Results
      reported: no figure
      chapter: 02_validator
      not_testable: It needs a trial with people.

  Kovalchuk and Barmak:
    - id: rpeaks-mitdb
      claim: The network finds R peaks in MIT-BIH to within 25 ms.
      where: Table 7
      reported: "0.9890"
      chapter: 03_rpeak_network
      measure: F1 on random test fragments
      at_least: 0.979
    - id: rpeaks-qtdb
      claim: It does so in the QT Database.
      where: Table 7
      reported: "0.9819"
      chapter: 03_rpeak_network
      measure: F1 on random test fragments, against marks moved to the apex
      at_least: 0.9719
    - id: rpeaks-independent
      claim: It carries over to a database it never saw.
      where: Table 7
      reported: "0.9239"
      chapter: 03_rpeak_network
      measure: F1 on lead II
      at_least: 0.9039
      substitute: LUDB for the Glasgow database
    - id: rpeaks-beats-peers
      claim: On MIT-BIH it beats NeuroKit2, Rodrigues et al. and Koka et al.
      where: Table 7
      reported: "+0.040"
      chapter: 03_rpeak_network
      measure: F1 minus that of the best of the three, on the same fragments
      clearly_above: 0
    - id: rpeaks-knowledge
      claim: The knowledge channel improves detection.
      where: Conclusions
      reported: never tested
      chapter: 03_rpeak_network
      measure: F1 with it minus F1 without it, clean signals of unseen patients
      clearly_above: 0
      format: .4f
    - id: rpeaks-loss
      claim: The network as printed trains to a very small loss.
      where: Table 1 and Figure 8
      reported: "0.00058"
      chapter: 03_rpeak_network
      measure: loss with the printed ReLU before the sigmoid
      at_most: 0.1
    - id: rpeaks-cpsc
      claim: It finds R peaks in wearable recordings (CPSC 2020).
      where: Table 7
      reported: "0.9897"
      chapter: 03_rpeak_network
      not_testable: CPSC 2020 is not among the book's databases.

  Malynovskyi:
    - id: cnn-good-kept
      claim: The CNN keeps good two-second windows.
      where: Table 3.1
      reported: "0.965"
      chapter: 05_quality_cnn
      measure: share of good windows kept, unseen patients
      at_least: 0.945
      substitute: CinC 2017, MIT-BIH and recorded noise for a private set
    - id: cnn-bad-caught
      claim: It catches bad ones.
      where: Table 3.1
      reported: "0.935"
      chapter: 05_quality_cnn
      measure: share of bad windows caught, unseen patients
      at_least: 0.915
      substitute: CinC 2017, MIT-BIH and recorded noise for a private set
    - id: cnn-beats-logistic
      claim: It beats logistic regression on four moments.
      where: Table 3.1
      reported: "+0.100"
      chapter: 05_quality_cnn
      measure: gain in balanced accuracy
      clearly_above: 0
      substitute: CinC 2017, MIT-BIH and recorded noise for a private set
    - id: logistic-beats-rules
      claim: Logistic regression beats five rules.
      where: Table 3.1
      reported: "+0.185"
      chapter: 05_quality_cnn
      measure: gain in balanced accuracy
      clearly_above: 0
      substitute: CinC 2017, MIT-BIH and recorded noise for a private set
    - id: contact-invisible
      claim: A break in contact leaves a signal that still looks good.
      where: Section 3.9
      reported: one example
      chapter: 06_monitor
      measure: share of windows across a splice that the quality model keeps
      at_least: 0.5
      substitute: spliced MIT-BIH records for a wrist device
    - id: contact-rule
      claim: Below 0.05 breaks a second, 95% of the beats are real.
      where: Section 3.9
      reported: "0.95"
      chapter: 06_monitor
      measure: share of true RR intervals just under that limit
      at_least: 0.93
      substitute: spliced MIT-BIH records for a wrist device

  Al-Haidri:
    - id: mlp-accuracy
      claim: A 111-56 perceptron tells distorted cycles from acceptable ones.
      where: Table 2
      reported: "0.9386"
      chapter: 07_distortion
      measure: accuracy on unseen patients
      at_least: 0.9186
      substitute: MIT-BIH, nstdb and CinC 2011, without INCART and a private set
    - id: mlp-auc
      claim: Its ROC curve has a high area.
      where: Table 2
      reported: "0.97"
      chapter: 07_distortion
      measure: AUC on unseen patients
      at_least: 0.95
      substitute: MIT-BIH, nstdb and CinC 2011, without INCART and a private set
    - id: mlp-activations
      claim: Two sigmoid layers and a linear output are the best combination.
      where: Figure 4
      reported: a graph
      chapter: 07_distortion
      measure: AUC minus that of the best other combination, which is chosen on validation data
      clearly_above: 0
      substitute: MIT-BIH, nstdb and CinC 2011, without INCART and a private set
    - id: mlp-depth
      claim: Two hidden layers beat one.
      where: Figure 5
      reported: a graph
      chapter: 07_distortion
      measure: gain in AUC
      clearly_above: 0
      substitute: MIT-BIH, nstdb and CinC 2011, without INCART and a private set
    - id: mlp-narrowing
      claim: Narrowing layers beat equal and widening ones.
      where: Figure 6
      reported: a graph
      chapter: 07_distortion
      measure: AUC minus that of the better other shape, which is chosen on validation data
      clearly_above: 0
      substitute: MIT-BIH, nstdb and CinC 2011, without INCART and a private set
    - id: mlp-width
      claim: 111 units is the best width.
      where: Figure 10
      reported: a graph
      chapter: 07_distortion
      measure: AUC minus the mean of neighbouring widths
      clearly_above: 0
      format: .4f
      substitute: MIT-BIH, nstdb and CinC 2011, without INCART and a private set
    - id: mlp-raw-beats-dwt
      claim: Raw cycles beat wavelet details as input.
      where: Table 2
      reported: "+0.06"
      chapter: 07_distortion
      measure: gain in AUC
      clearly_above: 0
      substitute: MIT-BIH, nstdb and CinC 2011, without INCART and a private set
    - id: mlp-curation
      claim: Clustering makes a better training set.
      where: Figure 2
      reported: no figure
      chapter: 07_distortion
      measure: gain in AUC over a random sample of the same size
      clearly_above: 0
      substitute: MIT-BIH, nstdb and CinC 2011, without INCART and a private set
    - id: mlp-beats-challenge
      claim: It beats the winner of CinC 2011.
      where: Chapter 4
      reported: "+0.08 accuracy"
      chapter: 07_distortion
      not_testable: One judges single cycles and the other 12-lead records, so no test set serves both.
    - id: emd-drift
      claim: Dropping slow modes removes baseline drift.
      where: Figure 12a
      reported: one example
      chapter: 08_emd
      measure: gain in signal-to-noise ratio, dB
      clearly_above: 0
      format: .1f
      substitute: MIT-BIH with recorded noise
    - id: emd-noise
      claim: Dropping fast modes removes high-frequency noise.
      where: Figure 12b
      reported: one example
      chapter: 08_emd
      measure: gain in signal-to-noise ratio, dB
      clearly_above: 0
      format: .1f
      substitute: MIT-BIH with recorded noise

  Kryvush:
    - id: recorder-error
      claim: The recorder's error stays below 1%.
      where: Section 3.4
      reported: "0.1%"
      chapter: 01_signal
      measure: the source's own budget with a 12-bit converter, % of full scale
      at_most: 1
    - id: recorder-quantisation
      claim: Quantisation adds almost nothing to it.
      where: Section 3.4
      reported: "0.0015%"
      chapter: 01_signal
      measure: one step of the converter, % of full scale
      at_most: 0.002
      format: .4f
    - id: recorder-hardware
      claim: The built device meets that budget.
      where: Section 3.4
      reported: no measurement
      chapter: 01_signal
      not_testable: It needs the device.
    - id: wavelet-sensitivity
      claim: The wavelet transform finds nearly every QRS complex.
      where: Table 2.1
      reported: "0.9996"
      chapter: 09_delineation
      measure: sensitivity
      at_least: 0.9986
      format: .4f
      substitute: qtdb's quarter-hour excerpts of nsrdb
    - id: wavelet-ppv
      claim: Nearly all that it finds are QRS complexes.
      where: Table 2.1
      reported: "0.9993"
      chapter: 09_delineation
      measure: positive predictive value
      at_least: 0.9983
      format: .4f
      substitute: qtdb's quarter-hour excerpts of nsrdb
    - id: wavelet-waves
      claim: It also finds P and T waves.
      where: Section 2.4
      reported: no figure
      chapter: 09_delineation
      measure: the lower of the two sensitivities
      at_least: 0.9
      substitute: qtdb, since the source names no data
    - id: dbscan-best
      claim: DBSCAN is the best way to cluster QRS shapes.
      where: Section 2.5.5
      reported: argued, not tested
      chapter: 10_clusters
      measure: purity minus that of the better rival, with as many clusters and on the same beats
      clearly_above: 0
      format: .4f
      substitute: MIT-BIH, since the source names no data
    - id: hrv-separates
      claim: The table by heart-rate range reflects the state of the heart.
      where: Section 2.1
      reported: never tested
      chapter: 12_hrv
      measure: AUC for heart failure against health, cross-validated
      clearly_above: 0.5
      substitute: nsrdb and chf2db, since the source names no data
    - id: hrv-better
      claim: It tells more than one figure for the whole day.
      where: Section 2.1
      reported: never tested
      chapter: 12_hrv
      measure: AUC minus that of whole-record deceleration capacity
      clearly_above: 0
      substitute: nsrdb and chf2db, since the source names no data
    - id: rhythm-rules
      claim: Irregular intervals reveal atrial fibrillation.
      where: Section 1.3.4
      reported: no figure
      chapter: 13_arrhythmia
      measure: balanced accuracy, beat by beat, cross-validated by record
      at_least: 0.9
      substitute: afdb, since the source names no data
