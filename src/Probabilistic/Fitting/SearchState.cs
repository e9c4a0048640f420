using Probabilistic.Parameters;

namespace Probabilistic.Fitting;

/// <summary>All that changes as a search runs, and so all that must be saved to resume it.</summary>
internal sealed class SearchState
{
    /// <summary>The start, then each iterate.</summary>
    public required List<Point> Course { get; set; }

    /// <summary>Whether the search has turned to guided draws by itself.</summary>
    public bool IsGuided { get; set; }

    /// <summary>Whether a search that stops by itself has nothing more to gain.</summary>
    public bool HasConverged { get; set; }

    /// <summary>How often a Newton search has been turned back late in its run.</summary>
    public int Reversals { get; set; }

    public Trajectory? Reference { get; set; }

    public List<WeightedPath> Paths { get; set; } = [];

    /// <summary>The maximiser's finite differences.</summary>
    public double[]? Differences { get; set; }

    public TrustRegionState? TrustRegion { get; set; }

    public EvolutionState? Evolution { get; set; }
}

internal sealed record WeightedPath(Trajectory Path, double Weight);
