namespace Probabilistic.Runs;

/// <summary>What one chain has produced after its warm-up.</summary>
internal sealed class ChainRecord
{
    public int Index { get; set; }

    /// <summary>How the chain ran, once it was tuned.</summary>
    public string Tuning { get; set; } = "";

    /// <summary>The kept draws, one row of all parameters after another.</summary>
    public List<double> Draws { get; set; } = [];

    public int Kept { get; set; }

    /// <summary>The path of every <see cref="PathStride"/>-th kept draw, from the first.</summary>
    public List<Trajectory> Paths { get; set; } = [];

    public int PathStride { get; set; } = 1;

    public Tally Acceptance { get; set; }

    /// <summary>Sweeps that changed something near the start of the path.</summary>
    public Tally EarlyRenewal { get; set; }

    /// <summary>Proposals that were rejected because the model failed at them.</summary>
    public int Failures { get; set; }

    /// <summary>The share of proposals that may fail without a warning, for a sampler that makes bold ones.</summary>
    public double HarmlessFailures { get; set; }

    /// <summary>The model's error at the first of those.</summary>
    public string? FirstFailure { get; set; }

    /// <summary>Each chain checks the step for itself, so that merged chains warn as one run of them does.</summary>
    public StepDoubt? StepDoubt { get; set; }

    /// <summary>The parameters in which the posterior was found to have no finite mass.</summary>
    public string[] Improper { get; set; } = [];

    /// <summary>The parameters whose draws crowd the end of the range of numbers.</summary>
    public string[] AtLimit { get; set; } = [];

    /// <summary>The no-U-turn sampler's trajectories that diverged.</summary>
    public Tally Divergence { get; set; }

    /// <summary>
    /// At each kept draw, the log of prior × likelihood over the density of the independent proposals. Empty where no
    /// evidence can be had.
    /// </summary>
    public List<double> DrawWeights { get; set; } = [];

    /// <summary>The same at the first so many of those proposals.</summary>
    public List<double> ProposalWeights { get; set; } = [];

    /// <summary>What the tempered run before the chain has to warn of.</summary>
    public string? Caution { get; set; }

    /// <summary>Keeps the first draw and every so-manieth after it.</summary>
    public void ThinBy(int factor)
    {
        List<T> Thinned<T>(IEnumerable<T> items) => [.. items.Where((_, index) => index % factor == 0)];
        if (Draws.Count > 0)
            Draws = [.. Thinned(Draws.Chunk(Draws.Count / Kept)).SelectMany(row => row)];
        Paths = Thinned(Paths);
        DrawWeights = Thinned(DrawWeights);
        Kept = (Kept + factor - 1) / factor;
    }
}

internal readonly record struct Tally(long Successes, long Trials)
{
    public double Rate() => Trials == 0 ? double.NaN : (double)Successes / Trials;

    public Tally With(bool success) => new(Successes + (success ? 1 : 0), Trials + 1);
}
