namespace Probabilistic.Streaming;

/// <summary>What has come of the readings of a <see cref="LearningStream"/> so far.</summary>
internal record struct LearningTally
{
    public double LogEvidence { get; set; }

    /// <summary>How many readings had arrived when the values last moved.</summary>
    public long LatestMove { get; set; }

    /// <summary>Whether under half of them moved then, as when the filters have grown too noisy.</summary>
    public bool IsStuck { get; set; }

    /// <summary>Whether they have made a move that was not exact.</summary>
    public bool HasApproximated { get; set; }

    /// <summary>Whether they were far from normal when exact moves ended.</summary>
    public bool WasSkewed { get; set; }

    /// <summary>The variance that moves on the filters' noise alone have added to the log of their variance.</summary>
    public double SpreadNoise { get; set; }

    /// <summary>How many readings were given less than their weight.</summary>
    public long Discounted { get; set; }

    /// <summary>The index of the latest of those.</summary>
    public long LatestDiscounted { get; set; }

    /// <summary>Whether the latest reading was left out as an outlier.</summary>
    public bool FollowsOutlier { get; set; }

    public readonly IEnumerable<string> Warnings(bool hasRecursion)
    {
        if (Discounted > 0)
            yield return StreamWarnings.Discounted(Discounted, LatestDiscounted);
        if (HasApproximated && WasSkewed)
            yield return StreamWarnings.Skewed;
        if (SpreadNoise > 1)
            yield return StreamWarnings.NoisySpread;
        if (HasApproximated && hasRecursion)
            yield return StreamWarnings.Recursion;
    }
}
