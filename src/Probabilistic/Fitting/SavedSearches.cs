using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Probabilistic.Files;
using Probabilistic.Runs;

namespace Probabilistic.Fitting;

/// <summary>What a fit keeps in its state file. Fits and samplers share the one kind of file.</summary>
/// <param name="Searches">The state of each.</param>
/// <param name="Chains">Null, unless the file is a sampler's.</param>
internal sealed record SavedSearches(SearchState[]? Searches, JsonElement? Chains = null)
{
    public static JsonTypeInfo<StateDocument<SavedSearches>> Format =>
        new SavedSearchesJson(JsonFormat.NewOptions()).Document;
}

[JsonSerializable(typeof(StateDocument<SavedSearches>), TypeInfoPropertyName = "Document")]
internal sealed partial class SavedSearchesJson : JsonSerializerContext;
