;; Prints what Clojure reads in each file named on the standard input: see `compare'.
;; Each file must pass the reader as it is. It is then read again, keeping its backquotes, its
;; conditionals, and the order of its maps and sets.

(import '(clojure.lang LineNumberingPushbackReader LispReader LispReader$Resolver LispReader$WrappingReader
                       PersistentArrayMap))
(require '[clojure.java.io :as io] '[clojure.string :as string])

(defn table [name]
  (.get (doto (.getDeclaredField LispReader name) (.setAccessible true)) nil))

(def macros (table "macros"))
(def dispatch-macros (table "dispatchMacros"))

(defn braces [build]
  (fn [reader _ options pending] (build (LispReader/readDelimitedList \} reader true options pending))))

(def standard [(aget macros (int \`)) (aget macros (int \{)) (aget dispatch-macros (int \{))])
(def keeping [(LispReader$WrappingReader. 'quasiquote)
              (braces #(PersistentArrayMap. (object-array %)))
              (braces #(with-meta (vec %) {::set true}))])

(def resolver
  (reify LispReader$Resolver
    (currentNS [_] 'home)
    (resolveClass [_ name] name)
    (resolveAlias [_ name] name)
    (resolveVar [_ name] name)))

(defn read-all [file [backquote-reader map-reader set-reader] conditionals]
  (aset macros (int \`) backquote-reader)
  (aset macros (int \{) map-reader)
  (aset dispatch-macros (int \{) set-reader)
  (with-open [reader (LineNumberingPushbackReader. (io/reader file :encoding "UTF-8"))]
    (binding [*reader-resolver* resolver, *default-data-reader-fn* tagged-literal, *read-eval* false]
      (let [next-form #(read {:eof ::end, :read-cond conditionals} reader)]
        (vec (take-while #(not= % ::end) (repeatedly next-form)))))))

(defn json-atom [kind text]
  (str "\"" kind ":" (string/replace text #"[^ !#-\[\]-~]" #(format "\\u0001%x;" (.codePointAt ^String % 0))) "\""))

(declare dump)

(defn node [tag elements]
  (str "[" (string/join "," (cons (pr-str tag) (map dump elements))) "]"))

(defn dump-bare [object]
  (cond (symbol? object) (json-atom "symbol" (string/replace (str object) #"^(p\d+|rest)__\d+#$" "$1#"))
        (string? object) (json-atom "string" object)
        (seq? object) (node "(" object)
        (vector? object) (node (if (::set (meta object)) "set" "vector") object)
        (map? object) (node "map" (apply concat object))
        (reader-conditional? object) (node (if (:splicing? object) "#?@" "#?") (:form object))
        (tagged-literal? object) (node (str "#" (:tag object)) [(:form object)])
        :else (json-atom (if (number? object) "number" "other") (pr-str object))))

(defn dump [object]
  (if-let [metadata (seq (dissoc (meta object) :line :column ::set))]
    (str "[\"^\"," (node "map" (apply concat metadata)) "," (dump-bare object) "]")
    (dump-bare object)))

(defn dump-file [file]
  (try (read-all file standard :allow)
       (node "file" (read-all file keeping :preserve))
       (catch Throwable fault (json-atom "error" (str (ex-message fault))))))

(doseq [file (line-seq (io/reader *in*))]
  (println (dump-file file)))
