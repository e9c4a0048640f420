namespace Probabilistic.States;

/// <summary>Notices a Gaussian filter whose readings lie much further from its predictions than it claims.</summary>
internal sealed class InnovationTest
{
    public const string Consequence =
        "the readings lie far further from its predictions than it allows. Its sds are too small, and its means may be wrong. "
        + "Check the model, and that its states have enough noise.";

    // Readings are judged in batches. The last may be short.
    private const int Batch = 50;
    private const int ShortestBatch = 10;

    // Of the squared innovations, in predicted variances: a mean that chance all but never gives, and the most that one
    // outlier counts for.
    private const double MostMean = 3;
    private const double MostOfOne = 16;

    // The share of batches that may fail, as a filter settles.
    private const double MostShare = 0.1;

    private (double Sum, int Count) open;
    private (int All, int Failed, int First) batches;

    public string? Warning
    {
        get
        {
            var (all, failed, first) = open.Count >= ShortestBatch ? Closed() : batches;
            return failed > MostShare * all
                ? Invariant(
                    $"The filter has diverged: over {100.0 * failed / all:F0}% of the record, from about reading {first * Batch + 1}, "
                ) + Consequence
                : null;
        }
    }

    /// <summary>For a stream, which may recover: whether the latest whole batch failed.</summary>
    public bool IsFailing { get; private set; }

    public void Add(double gap, double sd)
    {
        open = (open.Sum + Math.Min(gap * gap / (sd * sd), MostOfOne), open.Count + 1);
        if (open.Count == Batch)
            (IsFailing, batches, open) = (Closed().Failed > batches.Failed, Closed(), default);
    }

    private (int All, int Failed, int First) Closed() =>
        open.Sum > MostMean * open.Count
            ? (batches.All + 1, batches.Failed + 1, batches.Failed == 0 ? batches.All : batches.First)
            : batches with
            {
                All = batches.All + 1,
            };
}
