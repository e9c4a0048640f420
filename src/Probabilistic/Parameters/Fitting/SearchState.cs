using System.Text.Json.Serialization;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>All that changes as a search runs, and so all that must be saved to resume it.</summary>
internal sealed class SearchState
{
    /// <summary>The start, then each iterate.</summary>
    public required List<Point> Trace { get; set; }

    /// <summary>Whether the search has turned to guided draws by itself.</summary>
    public bool IsGuided { get; set; }

    /// <summary>Whether a search that stops by itself has nothing more to gain.</summary>
    public bool HasConverged { get; set; }

    /// <summary>How often a Newton search has been turned back late in its run.</summary>
    public int Reversals { get; set; }

    [JsonIgnore]
    public Trajectory? Reference { get; set; }

    [JsonIgnore]
    public List<WeightedPath> Paths { get; set; } = [];

    /// <summary>The maximiser's finite differences.</summary>
    public double[]? Differences { get; set; }

    public TrustRegionState? TrustRegion { get; set; }

    /// <summary>For an automatic fit: the searches that it has run, which began after so many iterates of its own.</summary>
    public List<SearchState> Stages { get; set; } = [];

    /// <inheritdoc cref="Stages"/>
    public int IteratesBeforeStages { get; set; }

    public EvolutionState? Evolution { get; set; }

    public double? WorkToFirstStall { get; set; }

    /// <summary>The filter that an evolution strategy had reached, if it goes on from another release's file.</summary>
    public FilterSize? FirstFilter { get; init; }

    /// <summary>Takes an automatic fit back to before its stages, so that it can go through them again.</summary>
    public void Rewind()
    {
        if (Stages.Count == 0)
            IteratesBeforeStages = Trace.Count;
        Trace = Trace[..IteratesBeforeStages];
        HasConverged &= Stages.Count == 0;
    }
}

internal sealed record WeightedPath(Trajectory Path, double Weight);
