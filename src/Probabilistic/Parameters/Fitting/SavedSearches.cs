using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>A fit's working state, to and from a state file.</summary>
internal static class SavedSearches
{
    private static JsonTypeInfo<SearchState[]> ReplayFormat =>
        new SavedSearchesJson(JsonFormat.NewOptions()).SearchStateArray;

    /// <summary>Null unless the store has a file. Searches from another release go on from their last iterates.</summary>
    public static SearchState[]? Of(RunStore store, ParameterSpace space)
    {
        if (store.Saved?.Searches is not { } searches)
            return null;
        var states = store.Replay(() => ReplayFormat) ?? [.. searches.Select(search => Inherited(search, space))];
        foreach (var (state, search) in states.Zip(searches))
        {
            state.Reference = search.Path;
            state.Paths = [.. search.Paths?.Select(one => new WeightedPath(one.Path, one.Weight)) ?? []];
        }

        return states;
    }

    public static StateDocument Into(StateDocument document, SearchState[] states) =>
        document with
        {
            Searches = [.. states.Select(ToDocument)],
            Replay = RunStore.ReplayOf(states, ReplayFormat),
        };

    private static SearchDocument ToDocument(SearchState state)
    {
        var filter = state.Evolution switch
        {
            null => state.FirstFilter,
            { Noise: > 0 } noisy => noisy.Filter,
            _ => null,
        };
        return new SearchDocument(
            [.. state.Trace.Select(point => point.Values)],
            state.HasConverged,
            filter?.Proposal.ToString() ?? (state.IsGuided ? nameof(Proposal.Guided) : null),
            filter?.Particles,
            state.Reference,
            [.. state.Paths.Select(one => new WeightedPathDocument(one.Path, one.Weight))]
        );
    }

    /// <summary>A search through a filter's noise averages its last iterates, so it has to settle again.</summary>
    private static SearchState Inherited(SearchDocument saved, ParameterSpace space) =>
        new()
        {
            Trace = [.. saved.Trace.Select(space.AtValues)],
            HasConverged = saved is { HasConverged: true, Particles: null },
            IsGuided = saved is { Proposal: nameof(Proposal.Guided), Particles: null },
            FirstFilter = saved is { Proposal: { } proposal, Particles: { } particles }
                ? new FilterSize(Enum.Parse<Proposal>(proposal), particles)
                : null,
        };
}

[JsonSerializable(typeof(SearchState[]))]
internal sealed partial class SavedSearchesJson : JsonSerializerContext;
